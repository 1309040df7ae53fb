"""Who has died, by every source that can say so."""

import pandas as pd

from analysis.data.death_words import possibly_death, surely_death
from analysis.data.records import DIED
from analysis.data.sources import Sources
from analysis.trial.spells import COMPETING
from analysis.trial.trial import DEATH_IN_DOUBT, DEATH_OF, DIED_IN, VITAL_STATUS_UNKNOWN, RecordKind, Records


def read_deaths(
    sources: Sources,
    records: dict[RecordKind, Records],
    from_records: pd.DataFrame,
    outcomes: dict[str, pd.DataFrame],
    times: pd.DataFrame,
    histories: dict[str, pd.DataFrame],
) -> pd.DataFrame:
    """`died` by any source, the month of `death` where it is known, and what each source says."""
    plan, facts = sources.plan, from_records.filter(["death"])
    says = _in_records(sources, records, from_records)
    if plan.death and (clock := plan.death.clock):
        month = sources.by_person(clock[0], sources.cells.amounts, ("death",)) * clock[1]
        listed = facts.get("death", month)
        cause = "the disposition table gives another time of death"
        sources.report_people(sources.people[(month - listed).abs() > 0.1], clock[0], cause, "Make them agree.")
        facts["death"], says["column"] = month.fillna(listed), month.notna()
    recorded = {name: values for name, values in outcomes.items() if plan.outcomes[name].records_deaths}
    for name, values in recorded.items():
        happened = (values == 1).any(axis="columns") & plan.outcomes[name].event_is_death
        if plan.outcomes[name].competing_is_death:
            happened |= histories[name][COMPETING] == 1
        says["outcome"] = happened | says.get("outcome", False)
        if name in times:
            month = times[name].where(happened)
            facts["death"] = facts.get("death", month).fillna(month)
    # Adverse events can show that somebody died, but not that nobody did.
    if says.keys() - {"adverse_events"} or any(own.any() for own in says.values()):
        facts["died"] = pd.DataFrame(says).any(axis="columns").astype(float)
        facts = facts.assign(**{DIED_IN + source: own.astype(float) for source, own in says.items()})
    if recorded and says.keys() <= {"outcome", "adverse_events"}:
        unknown = pd.concat(recorded.values(), axis="columns").isna().all(axis="columns") & (facts["died"] == 0)
        facts = facts.assign(**{VITAL_STATUS_UNKNOWN: unknown * 1.0}) if unknown.any() else facts
    if (doubtful := _in_doubt(records, sources.people) & (facts.get("died", 0) == 0)).any():
        facts[DEATH_IN_DOUBT] = doubtful.astype(float)
    for who, death in plan.deaths_of.items():
        if clock := death.clock:
            facts[DEATH_OF + who] = sources.by_person(clock[0], sources.cells.amounts, ("deaths_of", who)) * clock[1]
    return facts


def _in_records(sources: Sources, records: dict[RecordKind, Records], facts: pd.DataFrame) -> dict[str, pd.Series]:
    def among(persons: pd.Series) -> pd.Series:
        return pd.Series(sources.people.isin(persons), index=sources.people)

    says = {}
    if spec := sources.plan.data.disposition:
        reasons = surely_death(records["disposition"].levels.get("reason", {}))
        if reasons or not spec.codes or "died" in spec.codes.values():
            says["disposition"] = facts[DIED] == 1
    if (events := records.get("adverse_events")) and "fatal" in events.rows:
        says["adverse_events"] = among(events.rows.loc[events.rows["fatal"] == 1, "person"])
    return says


def _in_doubt(records: dict[RecordKind, Records], people: pd.Index) -> pd.Series:
    """Who has a record whose wording may mean that they died."""
    persons = []
    if (left := records.get("disposition")) and "reason" in left.levels:
        persons += list(left.rows.loc[left.rows["reason"].isin(possibly_death(left.levels["reason"])), "person"])
    if events := records.get("adverse_events"):
        persons += list(events.rows.loc[events.rows["possibly_fatal"] == 1, "person"])
    return pd.Series(people.isin(persons), index=people)
