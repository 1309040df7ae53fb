"""For the methods that compare two arms at a time."""

from collections.abc import Callable

from analysis.kernels.estimates import Estimate
from analysis.models.sample import Sample
from analysis.models.specification import CONTRAST, Target
from analysis.support.problems import NotEstimableError


def each_pair(sample: Sample, compare: Callable[[str, str], Estimate]) -> dict[Target, Estimate]:
    """Each arm against the reference, and the plan's contrasts. One that has no estimate leaves the others standing."""
    pairs = {arm: (arm, sample.reference) for arm in sample.compared_arms}
    pairs |= {CONTRAST + name: own.pair for name, own in sample.analysis.contrasts.items() if own.pair}
    present, found, failure = set(sample.rows["arm"].unique()), dict[Target, Estimate](), None
    for key, pair in pairs.items():
        try:
            found |= {Target(key, sample.visit): compare(*pair)} if set(pair) <= present else {}
        except NotEstimableError as error:
            failure = failure or error
    if failure and not any(target.arm in sample.compared_arms for target in found):
        raise failure
    return found
