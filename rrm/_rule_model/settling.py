"""From a specification to a design: deciding every "auto" for one data set, and refusing what cannot be."""

import dataclasses

from rrm._data.choices import ChoiceData
from rrm._errors import ConfigError
from rrm._plugins.gates import LinearGate
from rrm._rule_model.design import Design, Layout
from rrm._rule_model.estimators.adam import Adam, has_plenty_of_menus
from rrm._rule_model.estimators.autograd import Autograd
from rrm._rule_model.estimators.base import Estimator
from rrm._rule_model.estimators.catalogue import ESTIMATORS, estimator_for, method_of, name_of, settings_of
from rrm._rule_model.estimators.marquardt import LevenbergMarquardt
from rrm._rule_model.specification import Specification
from rrm._rule_model.verdicts import expand
from rrm._rule_model.views import covariate_levels, gate_features

_MOST_FOR_MARQUARDT = 900  # With more coefficients than this, its linear systems cost too much.
# These change what is estimated, so an estimator that lacks one must not pass it over as it would `steps`.
_CANNOT_BE_IGNORED = ("studies", "margins", "people", "prior_sd")


def design_of(settled: Specification, layout: Layout) -> Design:
    return Design(settled, layout, estimator_for(settled.method).needs)


def settle(asked: Specification, data: ChoiceData) -> Design:
    """It looks at the data's menus, size and kind, and never at its choices."""
    method = asked.method
    if name_of(method.optimizer) == "auto":
        method = dataclasses.replace(method, optimizer=_automatic_choice(asked, data).name)
    if method.objective == "auto":
        method = dataclasses.replace(method, objective="likelihood" if data.counts_are_trials else "mse")
    estimator = estimator_for(method)
    _refuse_settings_that_it_lacks(estimator, asked)
    estimator = estimator.settled(asked, data)
    method = method_of(estimator, method)
    if method.ridge == "auto":  # The estimator has no ridge.
        method = dataclasses.replace(method, ridge=0.0)

    subject = data.trials.subject if data.trials and estimator.needs.subjects else None
    subjects = () if subject is None else tuple(map(str, subject.categories))
    if (method.compare or method.controls) and not subjects:
        raise ConfigError(
            f"compare and controls of model '{asked.name}' need people=true, and single trials with subjects."
        )
    if asked.prior and asked.gate.mirrored and asked.prior.favours_a_side:
        raise ConfigError("A mirrored gate needs a prior with a mirrored gate, or it would favour a side.")
    layout = Layout(data.menus.options, covariate_levels(data.menus), subjects)
    return design_of(dataclasses.replace(asked, method=method), layout)


def _automatic_choice(asked: Specification, data: ChoiceData) -> type[Estimator]:
    gate, menus = asked.gate, data.menus
    if not isinstance(gate, LinearGate):
        return Autograd
    if asked.method.studies or asked.method.margins:
        return LevenbergMarquardt
    features = gate_features(menus[0], asked.features, covariate_levels(menus), gate.mirrored, gate.impartial)
    coefficients = (len(gate.terms(features.names)) + 1) * len(expand(asked.rules, menus.options))
    if coefficients > _MOST_FOR_MARQUARDT or has_plenty_of_menus(asked, data):
        return Adam
    return LevenbergMarquardt


def _refuse_settings_that_it_lacks(estimator: Estimator, asked: Specification) -> None:
    for setting in _CANNOT_BE_IGNORED:
        if getattr(asked.method, setting) and setting not in settings_of(type(estimator)):
            able = " or ".join(
                f"optimizer={kind.name}" for kind in ESTIMATORS if setting in settings_of(kind)
            )
            raise ConfigError(
                f"The setting {setting} of model '{asked.name}' needs {able}, on a linear gate."
            )
