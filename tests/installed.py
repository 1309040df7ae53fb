"""Checks an installed `equipoise` command from an empty folder: python tests/installed.py PATH_OF_COMMAND"""

import json
import os
import socket
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.request import ProxyHandler, build_opener


def check_reference_set(command, options):
    """Every file of `equipoise qualify` is installed, beside the command's own Python. None is worked here."""
    where = "from app.qualification.references import FOLDER; print(FOLDER)"
    installed = Path(subprocess.check_output([Path(command).with_name("python"), "-I", "-c", where], **options).strip())
    source = Path(__file__).resolve().parents[1] / "app/qualification/problems"
    names = {path.name for path in installed.iterdir()}
    assert installed != source
    assert "expected.csv" in names
    assert names == {path.name for path in source.iterdir()}


def check(command):
    with tempfile.TemporaryDirectory() as folder:
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        options = {"cwd": folder, "env": os.environ | {"EQUIPOISE_HOME": folder}, "text": True}
        with subprocess.Popen([command, "demo", "--port", str(port)], stdout=subprocess.PIPE, **options) as server:
            try:
                assert "Equipoise is at" in server.stdout.readline()
                for path, words in (
                    ("", "Choose a role"),
                    ("assets/slider.js", "replicates"),
                    ("assets/page.css", ".panel"),
                ):
                    assert (
                        words
                        in build_opener(ProxyHandler({}))
                        .open(f"http://127.0.0.1:{port}/{path}", timeout=60)
                        .read()
                        .decode()
                    )
            finally:
                server.terminate()
        result = json.loads(subprocess.check_output([command, "run", "demo/trials/tags", "--json"], **options))
        assert sum(result["flow"]["randomised"].values()) == 440
        check_reference_set(command, options)
    print("The installed command serves its assets, runs a plan and has its reference problems.")


if __name__ == "__main__":
    check(sys.argv[1])
