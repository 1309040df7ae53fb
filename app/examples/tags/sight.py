"""How the simulated eyes of TAGS move through the long-term model's stages."""

from dataclasses import dataclass

import numpy as np

from app.examples.drawing import Draw
from app.examples.tags.cohort import Cohort


@dataclass(frozen=True)
class Sight:
    """At each clinic visit. The other eye runs from 1 (no glaucoma) to 6 (blind)."""

    index_blind: dict[int, np.ndarray]
    other_stage: dict[int, np.ndarray]

    def blind_eyes(self, month: int) -> np.ndarray:
        last = max(at for at in self.index_blind if at <= month)
        return 1 * self.index_blind[last] + (self.other_stage[last] == 6)


def eye_states(cohort: Cohort, months: tuple[int, ...]) -> Sight:
    """Each eye worsens on its own, more slowly after surgery, and fast enough to put people in the blind states."""
    draw, sight = Draw(cohort.draw.rng.spawn(1)[0], cohort.draw.n), Sight({}, {})
    blind, milder = np.zeros(draw.n, dtype=bool), draw.choice({1: 30, 2: 30, 3: 25, 4: 15}).astype(int)
    other = np.where(cohort.bilateral, 5 + draw.chance(0.3), milder)
    for before, month in zip((0, *months), months, strict=False):
        years, spared = (month - before) / 12, 1 - 0.35 * cohort.since_surgery(month)
        blind = blind | draw.chance(np.where(cohort.bilateral, 0.22, 0.08) * years * spared)
        other = other + (draw.chance(years * np.where(other == 5, 0.14 * spared, 0.11)) & (other < 6))
        sight.index_blind[month], sight.other_stage[month] = blind, other
    return sight
