"""How often a pooled model's intervals hold the rates of a family that it has not seen."""

import warnings

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared.families import Corpus, LeftOut

LEVEL = 0.95
_REPLICAS = 500


def coverage(study: rrm.Study, corpus: Corpus, left_out: LeftOut) -> pd.DataFrame:
    """For each scored study, as shares of its trials: `covered`, `with_noise`, `unfamiliar`; and the `width`.

    An interval is for a study's true rate. `with_noise` widens it by the sampling error of the rate seen.
    """
    found: dict[str, list[float]] = {}
    for family, fit in left_out.fits.items():
        names = corpus.table.index[(corpus.table["family"] == family) & corpus.table["scored"]]
        if (corpus.table["family"] != family).sum() < 2 or names.empty:
            continue
        model = study.as_rule_model(fit)
        found |= {
            name: _of_one(model, corpus.members[name], study.seed_for("coverage", name)) for name in names
        }
    columns = ["covered", "with_noise", "width", "unfamiliar"]
    return pd.DataFrame.from_dict(found, orient="index", columns=columns, dtype=float).reindex(
        corpus.table.index
    )


def _of_one(model: rrm.FittedRuleModel, data: rrm.ChoiceData, seed: int) -> list[float]:
    # Unfamiliar menus are counted in the table, and need no warning.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        bounds = model.predict_interval(data, LEVEL)
    seen = model.replicate(data, _REPLICAS, seed=seed)["rate"]
    noisy = np.quantile(seen, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0, method="weibull")

    def holds(low: rrm.Array, high: rrm.Array) -> rrm.Array:
        return np.asarray((low - 1e-9 <= data.rates) & (data.rates <= high + 1e-9))

    by_option = holds(bounds["low"], bounds["high"]), holds(*noisy), bounds["high"] - bounds["low"]
    by_menu = [each.mean(axis=1, where=data.menus.available) for each in by_option]
    by_menu.append(model.outside_range(data)["kind_of_menu"].to_numpy())
    return [float(np.average(each, weights=data.counts)) for each in by_menu]
