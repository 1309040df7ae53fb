"""Whether the people with a known total hold their share of those who died."""

import numpy as np

from analysis.results.base import Notice
from analysis.support.wording import people
from analysis.trial.states import keeps_the_dead

FAR_FEWER = 0.2  # the gap between the shares kept. Some gap is usual, since the dying answer less


def unequal_shares(complete: np.ndarray, dead: np.ndarray) -> list[Notice]:
    """Of the people who are due: a warning if too many of the dead are kept, or far too few."""
    if not dead.any() or dead.all() or complete[~dead].mean() - complete[dead].mean() < FAR_FEWER - 1e-12:
        return keeps_the_dead(complete, dead)
    text = (
        f"Those analysed include only {(complete & dead).sum():,} of the {people(int(dead.sum()))} who died but "
        f"{(complete & ~dead).sum():,} of the {(~dead).sum():,} living, so they understate deaths."
    )
    return [Notice(code="deaths_underrepresented", text=text)]
