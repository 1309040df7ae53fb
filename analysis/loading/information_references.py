"""Checks that each key under `value_of_information` has something to act on."""

from collections.abc import Iterator

from analysis.loading.checker import Checker
from analysis.support.problems import Problem

_PATH = ("value_of_information",)


class InformationChecker(Checker):
    def problems(self) -> Iterator[Problem]:
        plan, asked = self.plan, self.plan.value_of_information
        if asked.model_fields_set and not (plan.economics or plan.long_term):
            yield self.document.problem(_PATH, "there is no decision to value", "Add `economics` or `long_term`.")
            return
        parameters, trial = plan.long_term.parameters if plan.long_term else {}, asked.further_trial
        uncertain = [name for name, own in parameters.items() if own.is_drawn]
        for name, group in asked.groups.items():
            yield from self.among((*_PATH, "groups", name), group.parameters, uncertain, "uncertain parameter")
            clash = (name, name in parameters, "a parameter has this id too", "Give the group another id.")
            yield from self.refusals((*_PATH, "groups"), clash)
        yield from self.among((*_PATH, "further_trial", "informs"), trial.informs, uncertain, "uncertain parameter")
        informed = trial.informs or [name for name, own in parameters.items() if own.trial]
        stated = [name for name in informed if name in uncertain and not parameters[name].trial]
        yield from self.refusals(
            (*_PATH, "further_trial"),
            (
                "informs",
                stated and not trial.worth,
                "it names a parameter that is not from this trial, so the evidence behind it is unknown",
                "Add `worth`.",
            ),
            ("worth", trial.worth and not informed, "it would measure no parameter of a model", "Add `informs`."),
        )
        yield from self.refusals(
            _PATH,
            (
                "further_trial",
                trial.model_fields_set and not (plan.economics or informed or trial.worth),
                "it would measure no parameter of the model",
                "Add `informs` and `worth`.",
            ),
            (
                "population",
                asked.population and plan.sequences and not plan.long_term,
                "a stepped wedge's increments are for one period, and not for a person's whole course",
                "Add a `long_term` model, or remove it.",
            ),
        )
