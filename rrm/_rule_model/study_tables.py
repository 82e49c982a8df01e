"""The studies behind a pooled fit, and each one's weights."""

import numpy as np
import pandas as pd

from rrm._arrays import Array
from rrm._data.menus import Menus
from rrm._errors import ConfigError
from rrm._rule_model.estimates.pooled import PooledEstimate
from rrm._rule_model.fitted import Fitted
from rrm._rule_model.parameters import Parameters
from rrm._rule_model.uncertainty import interval

_DRAWS = 200


def catalogue(fit: Fitted) -> pd.DataFrame:
    return pd.DataFrame(list(fit.training.studies), columns=["study", "family", "credit"]).set_index("study")


def weights(fit: Fitted, menus: Menus, study: str | None, level: float) -> pd.DataFrame:
    if not isinstance(fit.estimate, PooledEstimate):
        raise ConfigError(
            "This fit has no studies. That takes a model with studies=True, such as pooled, and a folder of "
            "two or more."
        )
    effects, names = fit.estimate.studies, [entry.name for entry in fit.training.studies]
    if study is not None and study not in names:
        raise ConfigError(f"The fit has no study {study!r}. It has {', '.join(names)}.")
    inputs, (pooled,) = fit.scaled(menus), fit.estimate.points

    def means(parameters: Parameters) -> Array:
        shares = parameters.shares(fit.gate, inputs).sum(axis=0)
        return np.asarray(shares / max(shares.sum(), 1e-12))

    if study is None:
        estimate, drawn = means(pooled), fit.draws.of(means)
    else:
        own, covariance = effects.departures[names.index(study)], effects.covariances[names.index(study)]
        sizes, directions = np.linalg.eigh(covariance)
        root = directions * np.sqrt(sizes.clip(min=0)) @ directions.T
        noise = (np.random.default_rng(0).standard_normal((_DRAWS // 2, own.size)) @ root).reshape(
            -1, *own.shape
        )
        estimate = means(pooled.moved(own))
        drawn = np.array([means(pooled.moved(own + each)) for each in (*noise, *-noise)])
    rules = pd.Index([rule.name for rule in fit.design.rules_for(menus)], name="rule")
    return pd.DataFrame({"weight": estimate} | interval(estimate, drawn, level), rules)
