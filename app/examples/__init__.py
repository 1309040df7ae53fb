"""The simulated examples. Each is a plan file and a simulator that writes ordinary CSV files beside it."""

import hashlib
import re
from pathlib import Path

from app.examples.drawing import Tables
from app.examples.episode import simulate as episode
from app.examples.invest import simulate as invest
from app.examples.live import simulate as live
from app.examples.pd_care import simulate as pd_care
from app.examples.tags import simulate as tags
from app.state.home import private_folder

EXAMPLES = {"tags": tags, "pd-care": pd_care, "invest": invest, "episode": episode, "live": live}


def plan_text(name: str) -> str:
    return (Path(EXAMPLES[name].__file__ or "").parent / "trial.yaml").read_text(encoding="utf-8")


def write_tables(tables: Tables, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for file, table in tables.items():
        table.to_csv(folder / file, index=False, float_format="%.10g", lineterminator="\n")


def write_example(name: str, folder: Path, status: str | None = None) -> Path:
    write_tables(EXAMPLES[name].simulate(EXAMPLES[name].SEED), folder)
    plan = re.sub(r"(?m)^status: \w+", f"status: {status}", plan_text(name)) if status else plan_text(name)
    (folder / "trial.yaml").write_text(plan, encoding="utf-8")
    return folder


def write_examples(folder: Path, status: str | None = None) -> list[Path]:
    return [write_example(name, private_folder(folder) / name, status) for name in EXAMPLES]


def current_examples(folder: Path, status: str | None = None) -> list[Path]:
    """Written again only if the simulators, or the files themselves, have changed since."""
    sources = sorted(path for path in Path(__file__).parent.rglob("*") if path.suffix in (".py", ".yaml"))

    def digest() -> str:
        files = [*sources, *sorted(folder.glob("*/*"))]
        return hashlib.sha256(
            str(status).encode() + b"".join(path.read_bytes() for path in files if path.is_file())
        ).hexdigest()

    stamp = folder / "written"
    if not stamp.exists() or stamp.read_text() != digest():
        write_examples(folder, status)
        stamp.write_text(digest())
    return [folder / name for name in EXAMPLES]
