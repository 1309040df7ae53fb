"""Fine and Gray's model of an event's cumulative incidence, where other events compete with it."""

from analysis.kernels.fine_gray import fit_fine_gray
from analysis.kernels.inference import Coefficients, sandwich
from analysis.models.cox import event_counts
from analysis.models.fit import ADJUSTED, CONTRASTED, Fit, Model
from analysis.models.matrix import build_matrix
from analysis.models.robust import for_few_clusters, within_strata, without_runaways
from analysis.models.sample import Sample
from analysis.models.time_at_risk import spells_of
from analysis.results.effects import Details


def _fit(sample: Sample) -> Fit:
    spells, whole, cluster = spells_of(sample), build_matrix(sample), sample.clusters[0]
    matrix = within_strata(whole)
    x, found = matrix.x, fit_fine_gray(matrix.x, spells)
    matrix, bounded = without_runaways(matrix, found.beta, found.covariance, "no events")
    coefficients, notices = for_few_clusters(
        whole,
        Coefficients(found.beta, sandwich(found.covariance, found.scores, cluster)),
        lambda keep: fit_fine_gray(x[keep], spells.only(keep)).beta,
        bounded,
    )
    return matrix.fit(
        coefficients,
        notices,
        lambda: Details(statistics=event_counts(sample, spells)),
        clustered=sample.holds_clusters(cluster),
    )


FINE_GRAY = Model(
    "subdistribution_hazard_ratio",
    ("time_to_event",),
    ADJUSTED | CONTRASTED | {"subgroups", "strata", "eyes"},
    _fit,
    lambda sample: (
        f"Fine-Gray regression of the subdistribution hazard, {sample.terms}, with Breslow's ties and robust errors "
        f"by {sample.clusters[1]}"
    ),
)
