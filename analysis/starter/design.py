"""Parallel arms, factors or a stepped wedge, and what was randomised."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

from analysis.starter import words as w
from analysis.starter.allocation import Arms, Blind, arms_in, beside, cluster_of
from analysis.starter.answers import Answers
from analysis.starter.column import Column
from analysis.starter.factorial import combinations_of, factors_beside, named_factors
from analysis.starter.files import Files, keep_linked, with_allocation
from analysis.starter.schedule import visit_id
from analysis.starter.table import Table
from analysis.starter.wedge import Wedge, wedge_in
from analysis.support.problems import UserError

NEARLY_ALL = 0.8


@dataclass(frozen=True)
class Design:
    files: Files
    arms: Arms | None = None
    wedge: Wedge | None = None
    cluster: Column | None = None
    factors: tuple[Arms, ...] = ()
    is_crossover: bool = False

    @property
    def holder(self) -> Table:
        return self.files.tables[0]

    @cached_property
    def allocation(self) -> Column:
        if self.factors:
            return combinations_of(self.holder, self.factors)
        return self.holder[self.wedge.sequences["column"]] if self.wedge else cast(Arms, self.arms).column

    @property
    def blind(self) -> Blind:
        return Blind(self.holder, self.allocation, self.cluster)

    @property
    def matched_by(self) -> Column | None:
        return self.holder.find(self.holder.matched_by)

    @property
    def period(self) -> Column | None:
        """In a crossover."""
        periods = (own for own in self.holder.columns if w.is_just(own.name, "period|per|visit") and own.distinct < 13)
        return next(periods, None) if self.matched_by else None


def design_of(files: Files, answers: Answers) -> Design:
    keys = [table[name] for table in files.tables for name in table.id[-1:]]
    given = answers.column("cluster", [*(own for table in files.tables for own in table.fixed), *keys])
    for table in files.tables if not answers.denies("cluster") else ():
        if wedge := wedge_in(table, files.tables, given, answers.given.get("arm")):
            files.tables = [wedge.table if own is table else own for own in files.tables]
            files.tables.sort(key=lambda own: not own.find(wedge.sequences["column"]))
            keep_linked(files)
            return Design(files, wedge=wedge, cluster=wedge.cluster)
    names = named_factors(files.tables, answers)
    holder, arm = with_allocation(files, replace(answers, given={"arm": names[0]}) if names else answers)
    factors = factors_beside(holder, arm, names, answers)
    allocation = combinations_of(holder, factors) if factors else arm
    cluster = given or (None if answers.denies("cluster") else _cluster(files, holder, allocation))
    if cluster and not given and not cluster.says(w.CLUSTER):
        answers.doubts["cluster"] = [cluster.name, "none"]
    arms = None if factors else arms_in(arm, answers)
    design = Design(files, arms, cluster=cluster, factors=factors)
    files.tables = [_without_one_arm_s_visits(own, design) for own in files.tables]
    holder = files.tables[0]
    arms = arms and replace(arms, column=holder[arm.name])
    return replace(design, arms=arms, cluster=cluster and (holder.find(cluster.name) or cluster))


def _cluster(files: Files, holder: Table, arm: Column) -> Column | None:
    arms = {own: arm if own is holder else beside(own, holder, arm) for own in files.tables}
    if found := next(filter(None, (cluster_of(table, own) for table, own in arms.items())), None):
        return found
    if nearly := next(filter(None, (cluster_of(table, own, NEARLY_ALL) for table, own in arms.items())), None):
        raise UserError(
            f"Nearly every group of {nearly.name} lies within one arm. If those were randomised, give each person the "
            "cluster and the arm that they were randomised in. If they were not, give --cluster none."
        )
    return None


def _without_one_arm_s_visits(table: Table, design: Design) -> Table:
    if not table.visit:
        return table
    visit = table[table.visit]
    partial = design.blind.belongs_to_some(table, visit.codes.map(visit_id).to_numpy())
    codes = [code for code in visit.levels if visit_id(code) in partial]
    return table.without(visit, codes, "visits that only some arms have are left out") if codes else table
