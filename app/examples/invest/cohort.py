"""The simulated people of INVEST: 66 randomised, and two cohorts who chose their treatment."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from app.examples.drawing import Draw, departures, rows_where, yes_no

RANDOMISED, PREFERRING = 66, 74
VISITS = {"0": 0, "1w": 0.23, "3": 3, "6": 6, "9": 9, "12": 12}  # in months


@dataclass
class Cohort:
    draw: Draw

    def __post_init__(self) -> None:
        draw, order = self.draw, np.arange(self.draw.n)
        self.ids = np.array([f"I{number:03}" for number in order + 1])
        self.preferring = order >= RANDOMISED
        self.experience = draw.choice({"both": 70, "cli": 10, "dbs": 12, "little": 8})
        self.infusion = np.where(self.preferring, draw.chance(0.35), draw.minimised(self.experience, self.preferring))
        self.age = draw.normal(np.where(self.preferring, np.where(self.infusion, 69, 60), 63), 7).round()
        self.severity = draw.normal()
        # Refusers mostly wanted stimulation: some then have it, and the others quit at once.
        refusing = ~self.preferring & (draw.rng.permutation(draw.n) % np.where(self.infusion, 6, 16) == 0)
        self.refused, self.quit = refusing, refusing & (~self.infusion | draw.chance(0.5))
        self.on_infusion = self.infusion & ~refusing
        self.died = np.where(self.quit, np.inf, draw.time_to(0.004 * np.exp(0.06 * (self.age - 63)), 12))
        self.left = np.where(self.quit, 0.1, draw.time_to(0.008 * np.exp(0.4 * self.severity), 12))
        self.followed = np.minimum(np.minimum(self.died, self.left), 12)
        stopping = draw.time_to(np.where(self.infusion, 0.014, 0.002), 12)
        self.stopped = np.where(~refusing & (stopping < self.followed), stopping, np.inf)
        self.switched = np.isfinite(self.stopped) & draw.chance(0.6)
        self.added = ~refusing & np.isinf(self.stopped) & draw.chance(0.03)
        self.attended = {
            at: (month < np.minimum(self.died, self.left)) & ~draw.chance({"0": 0, "12": 0.06}.get(at, 0.05))
            for at, month in VISITS.items()
        }

    def characteristics(self) -> pd.DataFrame:
        draw, trial = self.draw, ~self.preferring
        own, other = np.where(self.infusion, "cli", "dbs"), np.where(self.infusion, "dbs", "cli")
        using = np.select(
            [self.quit, self.refused | self.switched | self.added, np.isfinite(self.stopped)], ["", other, ""], own
        )
        return pd.DataFrame(
            {
                "id": self.ids,
                "arm": own,
                "preferring": yes_no(self.preferring),
                "entered_on": draw.rng.permutation(draw.dates("2014-12-08", 2100)),
                "age": self.age,
                "sex": draw.choice({"male": 62, "female": 38}),
                "duration": draw.normal(11.5 + self.severity, 4).clip(4).round(),
                "stage": (draw.level(self.severity, [-1.9, -1.3, 0.5, 1.1, 2.2]) - 1)
                .astype(int)
                .choose([1, 1.5, 2, 2.5, 3, 4]),
                "updrs_off": pd.Series(draw.normal(48 + 7 * self.severity, 8).clip(25).round()).where(trial),
                "experience": self.experience,
                "treatment_km": np.where(self.on_infusion, 7, 45),  # centres for stimulation are few
                "using_at_12": np.where(self.followed == 12, using, ""),
                "added_other": yes_no(self.added),
                "stopped": yes_no(np.isfinite(self.stopped)),
                "switched": yes_no(self.switched),
                "quit_at_once": yes_no(self.quit),
                "recommends": pd.Series(yes_no(draw.chance(np.where(self.on_infusion, 0.75, 0.87)))).where(
                    trial & self.attended["12"]
                ),
            }
        )

    def physicians_reports(self) -> dict[str, pd.Series | np.ndarray]:
        """On those who left the study after starting a treatment."""
        draw, asked = self.draw, ~self.quit & (self.left < np.minimum(self.died, 12))
        dead = np.isfinite(self.died)
        of_the_living = {
            "reported_treatment": np.select([self.switched, np.isfinite(self.stopped)], ["other", "none"], "own"),
            "reported_home": yes_no(draw.chance(0.85)),
            "rankin": draw.level(self.severity, [-1.5, -0.3, 1, 2]),
        }
        return {
            "physician_asked": yes_no(asked),
            "reported_dead": pd.Series(yes_no(dead)).where(asked),
            "cause_of_death": pd.Series(np.where(dead, draw.choice({"pd": 1, "other": 2}), "alive")).where(asked),
            **{name: pd.Series(own).where(asked & ~dead) for name, own in of_the_living.items()},
        }

    def disposition(self) -> pd.DataFrame:
        ids, reason = self.ids, np.where(self.switched, "switched", "side_effects")
        leaving = departures(
            self.draw,
            ids,
            np.where(self.quit, np.inf, self.left),
            self.died,
            {("lost", "no_contact"): 1, ("withdrew", "unwell"): 2},
        )
        parts = [
            rows_where(
                self.refused,
                id=ids,
                event="not_received",
                reason=np.where(self.quit, "quit", "wanted_other"),
                months=0.0,
            ),
            rows_where(self.quit, id=ids, event="withdrew", reason="quit", months=0.1),
            rows_where(np.isfinite(self.stopped), id=ids, event="discontinued", reason=reason, months=self.stopped),
            leaving,
        ]
        return pd.concat(parts).sort_values("id")

    def deviations(self) -> pd.DataFrame:
        draw, interim = (
            self.draw,
            np.any([~self.attended[at] & (month < self.followed) for at, month in VISITS.items()], axis=0),
        )
        kinds = {
            "other_device": (~self.on_infusion & ~self.quit & draw.chance(0.08), "no"),
            "other_route": (self.on_infusion & draw.chance(0.08), "no"),
            "interim_visit": (interim, "no"),
            "late_baseline": (self.preferring & draw.chance(0.07), "no"),
            "refusal": (self.refused, "yes"),
            "final_visit": (~self.attended["12"] & np.isinf(self.died), "yes"),
        }
        return pd.concat(
            rows_where(who, id=self.ids, category=kind, violation=major) for kind, (who, major) in kinds.items()
        ).sort_values("id")
