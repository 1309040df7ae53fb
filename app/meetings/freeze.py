"""Freezes a trial's files with both sessions' reports, and releases them to the committee."""

import io
import json
import re
import zipfile
from dataclasses import replace
from datetime import date
from pathlib import PurePosixPath

from pydantic import BaseModel

from analysis.cohort.cohort import select
from analysis.committee.standing import Traces, letters_hold, singled_out
from analysis.data.snapshot import Snapshot
from analysis.loading.snapshot import PLAN_NAME
from analysis.results.outline import STOPPING_RULE
from analysis.support.problems import UserError, ViewError
from app.access.audit import AuditLog
from app.computing.past import LOOKS, PLAN, result_part
from app.computing.results import Results, Store
from app.meetings.opening import LIVE, report_part
from app.reports import report_with_results
from app.state.cuts import Cut, Cuts, now, released, require_releasable
from components.export.stored import as_stored
from components.kit.numbers import day

DATA, _TRACES = "data/", "traces.json"  # the start of each data file's name among the parts; and another part
_NO_CLOSED_SESSION = "This cut has no closed session."
_NO_RULE = (
    "The closed session has no stopping rule, since its analysis, the first population or the first scenario rests on "
    "something that is withheld there. Releasing this cut counts as a look all the same."
)
_NEW_RULE = (
    "The plan's `interim` or `analyses` has changed since the last cut. The alpha that has been spent stays spent."
)


def _require_a_name(name: str, cuts: list[Cut]) -> None:
    if not re.fullmatch(r"\w([\w .,()-]{0,58}[\w)])?", name) or name.casefold() == LIVE:
        raise UserError(
            "Name the cut in up to 60 letters, digits, spaces, dots and hyphens, such as “Meeting "
            f"2”. “{LIVE}” is taken."
        )
    if name.casefold() in (own.name.casefold() for own in cuts):
        raise UserError(f"There is a cut called “{name}” already, and a cut never changes. Choose another name.")


def _session(results: Results, cut: Cut) -> dict[str, bytes]:
    """The report as it is shown, and the results behind it."""
    frozen = day(date.fromisoformat(cut.frozen_at[:10]))
    mark = f"Cut “{cut.name}”, " + (
        f"with data to {day(when)}" if (when := results.outline.data_cut) else f"frozen on {frozen}"
    )
    report, used = report_with_results(results, selection := select(results.outline), {}, committee=True, cut=mark)
    panels = (item for items in report.chapters.values() for item in items if not isinstance(item, str))
    if failed := [own.title for own in panels if any(notice.code == "failure" for notice in own.warnings)]:
        raise UserError(f"Nothing was frozen, since these parts could not be worked out: {', '.join(failed)}.")
    if "standing" in results.outline.sections:  # a first report has no use for it, but the next one has
        used["standing"] = results.get("standing", selection, BaseModel)
    parts = {
        result_part(results.view, name): own.model_dump_json().encode()
        for name, own in (used | {"trial": results.outline}).items()
    }
    report = replace(report, facts={"Cut": cut.name, "Frozen": frozen} | report.facts)
    return parts | {report_part(results.view): as_stored(report)}


def _compared_with_the_last(store: Store, cuts: list[Cut], latest: Traces, *, clustered: bool) -> list[str]:
    """With the last cut that had a closed session."""
    stored = next(filter(None, (store.cuts.part(own, _TRACES) for own in reversed(released(cuts)))), None)
    if stored is None:
        return []
    if not letters_hold(before := Traces.model_validate_json(stored), latest):
        raise UserError(
            "Nothing was frozen, since the arms' letters or the people's pseudonyms would not be those of the last "
            "cut. Restore the trial's file under keys/ from a backup, or put back the arms' codes "
            "and the people's ids. "
            "An arm cannot be added: give the trial a new id, with this one's looks under `earlier_looks`."
        )
    return singled_out(before, latest, clustered=clustered)


def freeze(store: Store, snapshot: Snapshot, name: str, who: str) -> Cut:
    plan = snapshot.plan_file.plan
    _require_a_name(name, cuts := store.cuts.of(plan.id))
    last, dated = next(reversed(released(cuts)), None), plan.data_cut.isoformat() if plan.data_cut else None
    if last and last.data_cut and dated and dated < last.data_cut:
        raise UserError(f"The plan's `data_cut` is before that of “{last.name}”, {last.data_cut}. Correct it.")
    cut = Cut(plan.id, name, dated, snapshot.plan_hash, snapshot.data_hash, last.id if last else None, (), now(), who)
    opened = Results(store, snapshot, "pooled")
    parts = {PLAN: snapshot.plan_file.content, **{DATA + file: content for file, content in snapshot.contents.items()}}
    parts |= {"provenance.json": json.dumps(opened.provenance).encode()} | _session(opened, cut)
    parts[LOOKS] = opened.looks_taken().model_dump_json().encode()
    try:
        closed = Results(store, snapshot, "coded")
    except ViewError as error:
        warnings = [f"{_NO_CLOSED_SESSION} {error}"]
    else:
        warnings = _compared_with_the_last(store, cuts, found := closed.traces(), clustered=bool(plan.randomised_by))
        parts |= {_TRACES: found.model_dump_json().encode()} | _session(closed, cut)
        warnings += [_NO_RULE] * (STOPPING_RULE in closed.outline.withheld)
    warnings += [_NEW_RULE] * bool(opened.past.taken.looks and opened.past.changed_keys & {"interim", "analyses"})
    if last and last.data_hash != cut.data_hash and dated and dated == last.data_cut:
        warnings.append(f"The data have changed since “{last.name}”, but the plan's `data_cut` has not.")
    cut = replace(cut, warnings=tuple(warnings))
    # Logged first, so that no cut can exist without its entry. One that is then cut short leaves the entry alone.
    AuditLog(store.state).record_cut(who, "freezing", cut)
    store.cuts.add(cut, parts)
    AuditLog(store.state).record_cut(who, "frozen", cut)
    return next(own for own in store.cuts.of(plan.id) if own.name == name)


def release(store: Store, cut: Cut, who: str, *, despite_warnings: bool) -> None:
    require_releasable(cut, store.cuts.of(cut.trial))
    if cut.warnings and not despite_warnings:
        raise UserError(
            "\n".join([*cut.warnings, "Nothing was released. Add --accept-warnings to release it all the same."])
        )
    AuditLog(store.state).record_cut(who, "released", cut, what="despite its warnings" * bool(cut.warnings))
    store.cuts.release(cut, who)


def files_of(store: Cuts, cut: Cut) -> bytes:
    """As a ZIP archive. A file that the plan names outside its own folder goes under `outside`."""
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(PLAN_NAME, store.part(cut, PLAN) or b"")
        for at, part in enumerate(own for own in store.names(cut) if own.startswith(DATA)):
            path = PurePosixPath(part.removeprefix(DATA).replace("\\", "/"))
            is_inside = not (path.is_absolute() or ".." in path.parts or ":" in str(path))
            archive.writestr(str(path) if is_inside else f"outside/{at}/{path.name}", store.part(cut, part) or b"")
    return out.getvalue()
