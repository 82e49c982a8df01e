"""Every estimator, and making the one that a model's settings ask for."""

import dataclasses
from collections.abc import Mapping

from rrm._errors import ConfigError, unknown
from rrm._plugins.component import typed
from rrm._rule_model.estimators.adam import Adam
from rrm._rule_model.estimators.autograd import Autograd
from rrm._rule_model.estimators.base import Estimator
from rrm._rule_model.estimators.hmc import HamiltonianMonteCarlo
from rrm._rule_model.estimators.marquardt import LevenbergMarquardt
from rrm._rule_model.specification import Method, Optimizer

ESTIMATORS: list[type[Estimator]] = [Adam, LevenbergMarquardt, Autograd, HamiltonianMonteCarlo]


def estimator_for(method: Method) -> Estimator:
    """The estimator that the method names, with its settings. Adam stands in until "auto" is settled."""
    name, own = name_of(method.optimizer), _own_settings(method.optimizer)
    kinds = {"auto": Adam} | {kind.name: kind for kind in ESTIMATORS}
    if name not in kinds:
        raise ConfigError(f"'optimizer' cannot be {name!r}. Expected: {', '.join(map(repr, kinds))}.")
    kind, of_the_model = kinds[name], vars(method)
    for key in own:
        if key in of_the_model:
            raise ConfigError(f"'{key}' is a setting of the model. Give it beside optimizer, not inside it.")
        if key not in settings_of(kind):
            raise unknown(f"setting of optimizer '{name}':", key, settings_of(kind) - of_the_model.keys())
    shared = {key: value for key, value in of_the_model.items() if key in settings_of(kind)}
    return kind(**shared, **{key: typed(kind, key, own[key], f"optimizer '{name}'") for key in own})


def checked_optimizer(method: Method) -> Optimizer:
    """Refuse an unknown one. Programs compare it with a name, so it becomes one wherever it can."""
    estimator_for(method)
    return method.optimizer if _own_settings(method.optimizer) else name_of(method.optimizer)


def method_of(estimator: Estimator, asked: Method) -> Method:
    """The reverse of `estimator_for`. Settings that the estimator lacks stay as they were asked for."""
    shared = {key: value for key, value in vars(estimator).items() if key in vars(asked)}
    own = {key: value for key, value in vars(estimator).items() if key not in shared}
    optimizer = {"name": estimator.name, **own} if own else estimator.name
    return dataclasses.replace(asked, optimizer=optimizer, **shared)


def settings_of(kind: type[Estimator]) -> set[str]:
    return {field.name for field in dataclasses.fields(kind)}


def name_of(optimizer: Optimizer) -> str:
    return str(optimizer.get("name") if isinstance(optimizer, Mapping) else optimizer)


def _own_settings(optimizer: Optimizer) -> dict[str, object]:
    if isinstance(optimizer, Mapping):
        return {key: value for key, value in optimizer.items() if key != "name"}
    return {}
