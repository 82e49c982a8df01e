"""The sizes of the classic contrasts, from the choices of the studies that measured them."""

import dataclasses
from collections.abc import Mapping

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.effects.matching import rows_showing
from rrm_evaluators.shared.classic_effects import Contrasts


@dataclasses.dataclass(frozen=True, eq=False)
class Observed:
    """Each menu's rate of the riskier lottery, and each contrast's `size` and its standard error.

    The error treats a contrast's menus as independent. All are NaN for a source that is `missing`, which
    says why.
    """

    rates: rrm.Array
    size: pd.Series
    se: pd.Series
    missing: Mapping[str, str]


def observed_sizes(study: rrm.Study, contrasts: Contrasts) -> Observed:
    """Load each source by its name. `contrasts` must be in their sources' own money."""
    sources = contrasts.table["source"][contrasts.terms["contrast"]].to_numpy()
    found = pd.DataFrame(np.nan, contrasts.terms.index, ["rate", "variance"])
    missing = {}
    for source in contrasts.table["source"].unique():
        rows = np.flatnonzero(sources == source)
        try:
            found.iloc[rows] = _riskier_rates(contrasts.menus[rows], study.load(source))
        except rrm.DataError as error:
            missing[source] = str(error)
    rates = found["rate"].to_numpy()
    return Observed(rates, contrasts.sizes(rates), contrasts.summed(found["variance"].to_numpy()) ** 0.5, missing)


def _riskier_rates(wanted: rrm.Menus, data: rrm.ChoiceData) -> pd.DataFrame:
    """Each wanted menu's `rate` of the riskier lottery and its `variance`, pooled over both orders."""
    variance = data.menus.map_options(
        lambda each: ((each.outcomes - each.mean[:, None]) ** 2 * each.probabilities).sum(axis=1)
    )
    rates = data.rates[np.arange(len(data)), variance.argmax(axis=1)]
    noise = rates * (1 - rates) / data.counts if data.noise is None else data.noise
    found = []
    for menu, rows in enumerate(rows_showing(wanted, data.menus)):
        if not len(rows):
            raise rrm.DataError(f"{data.name} lacks the menu {wanted.describe(menu)}.")
        shares = data.counts[rows] / data.counts[rows].sum()
        found.append({"rate": shares @ rates[rows], "variance": shares**2 @ noise[rows]})
    return pd.DataFrame(found)
