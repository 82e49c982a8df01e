"""A fit's weights on menus other than those that it was fitted on."""

import numpy as np
import pandas as pd

from rrm._arrays import Array
from rrm._data.menus import Menus
from rrm._errors import DataError
from rrm._rule_model.estimates.posterior import PosteriorEstimate
from rrm._rule_model.fitted import Fitted
from rrm._rule_model.parameters import Parameters
from rrm._rule_model.summaries import USED


def weights_on(fit: Fitted, menus: Menus, level: float, diagnostics: bool) -> pd.DataFrame:
    """As on the training menus: means over those on which any rule speaks, apart from a side bias."""
    inputs = fit.scaled(menus)
    spoken = int((inputs.verdicts.max(axis=1) >= 0).sum())
    if not spoken:
        raise DataError("None of the model's rules recommends an option on any of these menus.")

    def means(parameters: Parameters) -> Array:
        return np.asarray(parameters.attribution(fit.gate, inputs).responsibilities.sum(axis=0) / spoken)

    own = np.array([means(point) for point in fit.estimate.points])
    drawn = own if fit.draws.parameters is fit.estimate.points else fit.draws.of(means)
    columns = {"weight": own.mean(axis=0)} | fit.interval(own.mean(axis=0), drawn, level, diagnostics)
    if diagnostics and isinstance(fit.estimate, PosteriorEstimate):
        columns["used"] = (drawn > USED).mean(axis=0)
    return pd.DataFrame(columns, pd.Index([rule.name for rule in fit.design.rules_for(menus)], name="rule"))
