"""The places in the JSON that stay, as null, when what they hold is withheld."""

from analysis.plan.schema import Plan

# Where the results key a measure, an analysis or a table by its id.
_PLACES: dict[str, list[tuple[str, ...]]] = {
    "variables": [("baseline", "variables")],
    "outcomes": [
        ("baseline", "outcomes"),
        ("outcomes", "courses"),
        ("missingness", "outcomes"),
        ("monitoring", "forms"),
    ],
    "analyses": [("analyses",)],
    "tables": [("tables",)],
}


def keys_left_empty(before: Plan, after: Plan) -> list[tuple[str, ...]]:
    return [
        (*place, name)
        for part, places in _PLACES.items()
        for name in getattr(before, part)
        if name not in getattr(after, part)
        for place in places
    ]
