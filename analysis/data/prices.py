"""Reads unit costs, long tables of resource use, and tables by age."""

import re
from functools import partial

import pandas as pd

from analysis.data.cells import Parser
from analysis.data.sources import Sources
from analysis.plan.costing import Costing, UseFile
from analysis.plan.long_term import AgeTable
from analysis.support.codes import canonical
from analysis.support.problems import Problem, nearest


def read_unit_costs(sources: Sources, costing: Costing) -> pd.DataFrame:
    """By item, with `price` in the price year's money."""
    sheet, cells = sources.sheet(costing.unit_costs), sources.cells
    table = pd.DataFrame({"item": sources.required(sheet, "item", cells.text), "cost": cells.amounts(sheet, "cost")})
    perspectives = sources.plan.economics.perspectives.values() if sources.plan.economics else ()
    planned = {canonical(name): name for own in perspectives for name in own.categories or ()}
    table["category"] = cells.open_codes(sheet, "category").map(
        lambda name: planned.get(canonical(name), name), na_action="ignore"
    )
    optional: dict[str, Parser] = {"year": partial(cells.numbers, count=True), "life": cells.amounts}
    for key in ("label", "unit", "source", "year", "life"):
        blank = pd.Series(None, index=table.index, dtype=float if key in optional else object)
        table[key] = optional.get(key, cells.text)(sheet, key) if key in sheet else blank

    def report(rows: pd.Series, column: str, cause: str, remedy: str) -> None:
        if rows.any() and column in sheet:
            cells.report(sheet, column, table.index[rows], cause, remedy)

    report(table["item"].duplicated() & table["item"].notna(), "item", "this item is listed twice", "Keep one row.")
    report(table["life"] == 0, "life", "a device's life must be above 0", "Leave it empty for what is not depreciated.")
    years = table["year"].dropna()
    if costing.price_year is None:
        report(
            table["year"].notna() & (years.nunique() > 1),
            "year",
            "the prices are of different years",
            "Give `price_year` and `price_index`.",
        )
    other_year = table["year"].notna() & (table["year"] != (costing.price_year or table["year"]))
    uplift = costing.price_index.get(costing.price_year or 0, float("nan")) / table["year"].map(costing.price_index)
    report(
        other_year & uplift.isna(),
        "year",
        "the price index lacks this year or the price year",
        "Add it to `price_index`.",
    )
    table = table.assign(
        price=table["cost"] * uplift.where(other_year, 1), label=table["label"].fillna(table["item"]), row=table.index
    )
    return table.dropna(subset="item").drop_duplicates("item").set_index("item")


def read_use(sources: Sources, spec: UseFile, unit_costs: pd.DataFrame) -> pd.DataFrame:
    sheet, cells = sources.sheet(spec), sources.cells
    rows = pd.DataFrame(
        {
            "person": sources.persons(spec),
            "visit": sources.visits_in(sheet, spec.visit, spec.visits or list(sources.plan.schedule)),
            "item": cells.text(sheet, spec.item),
            "quantity": cells.amounts(sheet, spec.quantity),
        }
    )
    spelled = {canonical(item): item for item in unit_costs.index}
    unlisted = set(rows["item"].dropna().unique()) - set(unit_costs.index)
    rows["item"] = rows["item"].replace({item: spelled.get(canonical(item), item) for item in unlisted}).astype(object)
    if len(unpriced := rows.index[rows["item"].notna() & ~rows["item"].isin(unit_costs.index)]):
        cells.report(
            sheet,
            spec.item,
            unpriced,
            "this resource has no unit cost",
            "Add it to the unit costs, with 0 if it is free.",
        )
    if spec.item in sheet and len(unnamed := rows.index[rows["item"].isna() & (rows["quantity"] > 0)]):
        cells.report(sheet, spec.item, unnamed, "a quantity has no resource", "Name it.")
    return rows.dropna(subset=["person", "visit"])


def check_prices(sources: Sources, costing: Costing, unit_costs: pd.DataFrame, use: list[pd.DataFrame]) -> None:
    """Every resource has a price and a category, once."""
    document, file = sources.document, costing.unit_costs.file
    long = [item for rows in use for item in rows["item"].dropna().unique() if item in unit_costs.index]
    priced_as = {item: resource.priced_as for item, resource in costing.resources.items() if resource.priced_as}
    for item in (item for item in [*costing.resources, *priced_as.values()] if item not in unit_costs.index):
        remedy = f"{nearest(item, unit_costs.index)}Add it to {file}, with 0 if it is free."
        sources.problems.append(document.problem(("costing", "resources", item), f"{item!r} has no unit cost", remedy))
    items = [*long, *costing.resources]
    for item in (item for item in dict.fromkeys(items) if item in unit_costs.index):
        priced = priced_as.get(item, item)
        for key, column in ((item, "category"), (priced, "cost")):
            if key in unit_costs.index and pd.isna(unit_costs.loc[key, column]):
                row = int(unit_costs.loc[key, "row"])
                if not any((problem.file, problem.row) == (file, row) for problem in sources.problems):
                    sources.problems.append(
                        Problem(file, f"a resource in use has no {column}", "Fill it in.", row, column=column)
                    )
        if items.count(item) > 1:
            sources.problems.append(
                document.problem(("costing",), "a resource is recorded in two places", "Keep one.", found=item)
            )
    categories = set(unit_costs["category"].dropna())
    for name, perspective in sources.plan.economics.perspectives.items() if sources.plan.economics else ():
        for category in (category for category in perspective.categories or () if category not in categories):
            remedy = f"{nearest(category, categories)}Use a category from {file}."
            sources.problems.append(
                document.problem(("economics", "perspectives", name), f"there is no category {category!r}", remedy)
            )
    for name, scenario in sources.plan.scenarios.items():
        named = [*scenario.unit_costs, *(price for price in scenario.unit_costs.values() if isinstance(price, str))]
        for item in (
            item
            for item in named
            if item not in unit_costs.index
            or (item not in scenario.unit_costs and pd.isna(unit_costs.loc[item, "cost"]))
        ):
            sources.problems.append(
                document.problem(
                    ("scenarios", name, "unit_costs"), f"{item!r} has no unit cost", f"Use an item from {file}."
                )
            )


def read_age_table(sources: Sources, spec: AgeTable) -> pd.DataFrame:
    """By first year of age, with the columns `male` and `female`."""
    sheet, cells = sources.sheet(spec), sources.cells
    text = sources.required(sheet, spec.age, cells.text)
    age = text.map(
        lambda cell: float(found[1]) if (found := re.fullmatch(r"(\d+)(\.0+|\+|\s*[-–]\s*\d+)?", cell)) else None,
        na_action="ignore",
    )
    if len(unread := text.index[text.notna() & age.isna()]):
        cells.report(sheet, spec.age, unread, "this is not an age", "Write it like 65, 65-74 or 75+.")
    sexes = ("male", "female")
    sex = (
        sources.required(sheet, spec.sex, partial(cells.codes, levels=dict(zip(sexes, sexes, strict=True))))
        if spec.sex
        else None
    )
    columns = {}
    for own in sexes:
        values = sources.required(sheet, spec.value or getattr(spec, own), cells.amounts)
        rows = age.notna() if sex is None else age.notna() & (sex == own)
        if len(repeated := age.index[rows & age.where(rows).duplicated()]):
            cells.report(sheet, spec.age, repeated, "this age is listed twice", "Keep one row, of one calendar year.")
        columns[own] = values[rows].groupby(age[rows].astype(float)).first()
    table = pd.DataFrame(columns).sort_index()
    if not any(problem.file == spec.file for problem in sources.problems) and (
        table.empty or table.isna().any(axis=None)
    ):
        sources.problems.append(
            Problem(spec.file, "the table lacks an age for one sex, or has no rows", "Complete it.")
        )
    return table
