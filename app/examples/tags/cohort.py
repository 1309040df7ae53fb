"""The simulated people of TAGS: who they are, what they receive and when they leave."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from app.examples.drawing import Draw, departures, rows_where, uniform_rank, yes_no

PEOPLE, CENTRES, MONTHS = 440, 24, 24
OPERATED = {"surgery": 0.93, "medication": 0.16}  # the share of each arm who have a trabeculectomy
_AT_SURGERY = {
    "pg_analogue": 0.85,
    "beta_blocker": 0.5,
    "ca_inhibitor": 0.4,
    "alpha_agonist": 0.15,
    "parasympathomimetic": 0.02,
    "diamox": 0.05,
    "ac_maintainer": 0.2,
    "iopidine": 0.4,
    "miochol": 0.25,
    "viscoelastic": 0.15,
    "antibiotic": 0.85,
    "steroid": 0.9,
}
_AFTER_SURGERY = {
    "massage": 0.3,
    "releasable_release": 0.4,
    "adjustment": 0.05,
    "suturelysis": 0.08,
    "releasable": 0.1,
    "fu_injection": 0.2,
    "steroid_injection": 0.2,
    "needling": 0.15,
    "resuturing": 0.04,
    "ac_reformation": 0.02,
    "bleb_revision": 0.04,
    "other_intervention": 0.05,
}


@dataclass
class Cohort:
    draw: Draw

    def __post_init__(self) -> None:
        draw = self.draw
        self.ids = np.array([f"T{number:04}" for number in range(1, draw.n + 1)])
        self.centre = draw.choice({number: 1 / (number + 4) for number in range(1, CENTRES + 1)}).astype(int)
        self.surgeon = 2 * self.centre - draw.chance(np.where(self.centre <= 8, 0.5, 1))
        self.age = np.clip(draw.normal(67, 12), 25, 94).round()
        self.bilateral = draw.chance(0.22)
        self.pseudophakic = draw.chance(0.08)
        self.severity = draw.normal()
        self.health = draw.normal(-0.3 * self.severity - 0.015 * (self.age - 67), 0.85)
        self.allocated = draw.minimised(self.centre, self.bilateral)
        # The worse the disease, the likelier a cross-over to surgery, so comparing as treated is confounded.
        crossing = OPERATED["medication"] + 0.12 * uniform_rank(self.severity)
        self.would_operate = draw.chance(np.where(self.allocated, OPERATED["surgery"], crossing))
        self.died = draw.time_to(0.0012 * np.exp(0.07 * (self.age - 67)), MONTHS)
        self.left = draw.time_to(0.003 * np.exp(0.02 * (self.age - 67)), MONTHS)
        self.followed = np.minimum(np.minimum(self.died, self.left), MONTHS)
        planned = np.where(self.allocated, draw.between(0.5, 3.5), draw.between(5, 18)).round(1)
        self.operated_at = np.where(self.would_operate & (planned < self.followed), planned, np.inf)
        self.operated = np.isfinite(self.operated_at)

    def since_surgery(self, month: float) -> np.ndarray:
        """0 before surgery, rising to 1 six months after it."""
        return np.clip((month - self.operated_at) / 6, 0, 1)

    def count(self, events: pd.DataFrame, start: float, stop: float) -> np.ndarray:
        """Each person's events between two visits. One on the day of randomisation falls before the first."""
        inside = events["months"].between(start, stop, inclusive="right" if start else "both")
        return events.loc[inside, "id"].value_counts().reindex(self.ids, fill_value=0).to_numpy()

    def attends(self, month: float) -> np.ndarray:
        return (month < np.minimum(self.died, self.left)) & ~self.draw.chance(0.035 if month else 0)

    def characteristics(self) -> pd.DataFrame:
        draw = self.draw
        conditions = {
            "amd": 0.04,
            "vascular_occlusion": 0.02,
            "retinopathy": 0.02,
            "cataract": 0.2 * ~self.pseudophakic,
            "other_condition": 0.05,
        }
        comorbid = {name: draw.chance(share) for name, share in conditions.items()}
        return pd.DataFrame(
            {
                "id": self.ids,
                "arm": np.where(self.allocated, "surgery", "medication"),
                "received": np.where(self.operated, "surgery", "medication"),
                "randomised_on": draw.dates("2014-06-02", 1090),
                "centre": self.centre,
                "surgeon": self.surgeon,
                "age": self.age,
                "gender": draw.choice({"male": 64, "female": 36}),
                "ethnicity": draw.choice({1: 80, 2: 1, 3: 5, 4: 12, 5: 1, 6: 1}),
                "eyes_affected": 1 + self.bilateral,
                "registrable": draw.level(self.severity, [2, 2.8]),
                "diagnosis": draw.choice({"poag": 94, "pds": 2, "pxf": 3, "other": 1}),
                "lens": np.where(self.pseudophakic, "pseudophakic", "phakic"),
                "corneal_thickness": draw.blank(draw.normal(540, 35).round(), 0.02),
                "drops_at_entry": draw.item(np.full(draw.n, 0.35), 4),
                "family_history": draw.blank(yes_no(draw.chance(0.33)), 0.04),
                "optician_visits": draw.blank(draw.count(5), 0.03),
                "deprivation": draw.blank(
                    np.exp(draw.normal(2.9 + 0.12 * self.severity, 0.6)).clip(1, 90).round(1), 0.02
                ),
                "comorbidity": yes_no(np.any(list(comorbid.values()), axis=0)),
                **{name: yes_no(flags) for name, flags in comorbid.items()},
            }
        )

    def operations(self) -> pd.DataFrame:
        draw = self.draw
        reasons = draw.choice({"iop": 5, "progression": 2, "intolerance": 2, "preference": 1, "other": 0.5})
        grades = {"consultant": 80, "fellow": 16, "other": 4}
        return rows_where(
            self.operated,
            id=self.ids,
            reason_for_surgery=np.where(self.allocated, "allocation", reasons),
            preoperative_iop=draw.normal(19.5, 5).clip(8).round(),
            surgeon_grade=draw.choice(grades),
            anaesthetist_grade=draw.choice(grades),
            anaesthesia=draw.choice({"regional": 70, "general": 30}),
            traction_suture=draw.choice({"corneal": 96, "rectus": 4}),
            flap=draw.choice({"fornix": 95, "limbal": 5}),
            mmc_dose=draw.choice({"low": 55, "high": 38, "other": 7}),
            mmc_duration=draw.choice({"three": 85, "other": 15}),
            sutures=draw.choice({"interrupted": 30, "releasable": 60, "adjustable": 10}),
            **{name: yes_no(draw.chance(share)) for name, share in _AT_SURGERY.items()},
        )

    def interventions(self, before: float, month: float) -> dict[str, pd.Series]:
        """Between two visits, for those who have a trabeculectomy at any time. Most come soon after it."""
        chance = np.select([self.operated_at > month, self.operated_at > before], [0, 1], 0.2)
        return {
            name: pd.Series(yes_no(self.draw.chance(share * chance))).where(self.operated)
            for name, share in _AFTER_SURGERY.items()
        }

    def disposition(self) -> pd.DataFrame:
        draw, ids = self.draw, self.ids
        refusal = draw.choice({"declined_surgery": 3, "unfit_for_surgery": 1})
        leaving = {
            ("lost", "no_contact"): 4,
            ("lost", "moved"): 1,
            ("withdrew", "burden"): 3,
            ("withdrew", "unwell"): 2,
        }
        parts = [
            rows_where(self.allocated & ~self.operated, id=ids, event="not_received", reason=refusal, months=0.0),
            rows_where(
                ~self.allocated & self.operated,
                id=ids,
                event="discontinued",
                reason="had_surgery",
                months=self.operated_at,
            ),
            departures(draw, ids, self.left, self.died, leaving),
        ]
        return pd.concat(parts).sort_values("id")

    def deviations(self) -> pd.DataFrame:
        kinds = {"window": (0.12, "no"), "consent": (0.015, "no"), "ineligible": (0.012, "yes")}
        parts = [
            rows_where(self.draw.chance(p), id=self.ids, category=kind, major=major)
            for kind, (p, major) in kinds.items()
        ]
        return pd.concat(parts).sort_values("id")
