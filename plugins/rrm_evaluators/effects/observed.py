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

    The error treats a contrast's menus as independent. `sources` are the studies that could be loaded. The
    numbers are NaN for one that is `missing`, which says why.
    """

    rates: rrm.Array
    size: pd.Series
    se: pd.Series
    sources: Mapping[str, rrm.ChoiceData]
    missing: Mapping[str, str]


def observed_sizes(study: rrm.Study, contrasts: Contrasts) -> Observed:
    """Load each source by its name. `contrasts` must be in their sources' own money."""
    source_of_menu = contrasts.table["source"][contrasts.terms["contrast"]].to_numpy()
    found = pd.DataFrame(np.nan, contrasts.terms.index, ["rate", "variance"])
    sources, missing = {}, {}
    for source in contrasts.table["source"].unique():
        menus = np.flatnonzero(source_of_menu == source)
        try:
            data = study.load(source)
            found.iloc[menus] = _riskier_rates(data, contrasts, menus)
            sources[source] = data
        except rrm.DataError as error:
            missing[source] = str(error)
    rates, se = found["rate"].to_numpy(), contrasts.summed(found["variance"].to_numpy()) ** 0.5
    return Observed(rates, contrasts.sizes(rates), se, sources, missing)


def _riskier_rates(data: rrm.ChoiceData, contrasts: Contrasts, menus: rrm.Array) -> pd.DataFrame:
    """The `rate` of the riskier lottery and its `variance`, for some of the contrasts' menus."""
    found = []
    for menu, rows in zip(menus, rows_showing(contrasts.menus[menus], data.menus), strict=True):
        if not len(rows):
            raise rrm.DataError(f"{data.name} lacks the menu {contrasts.menus.describe(menu)}.")
        own = _of_problem(data.subset(rows), contrasts.terms["problem"][menu])
        rates = own.rates[np.arange(len(own)), own.menus.map_options(_variance).argmax(axis=1)]
        noise = rates * (1 - rates) / own.counts if own.noise is None else own.noise
        shares = own.counts / own.counts.sum()  # The menu may have been shown in both orders.
        found.append({"rate": shares @ rates, "variance": shares**2 @ noise})
    return pd.DataFrame(found)


def _of_problem(data: rrm.ChoiceData, problem: str) -> rrm.ChoiceData:
    """The trials under this number, where a study asked the same menu as several problems."""
    trials = data.trials
    if trials is None or trials.subject is None or "problem" not in trials.columns:
        return data
    own = np.asarray(trials.columns["problem"] == float(problem))
    if not own.any():
        raise rrm.DataError(f"{data.name} lacks problem {problem}.")
    return rrm.ChoiceData.from_trials(
        data.menus, trials.choice[own], trials.subject[own], menu=trials.menu[own]
    )


def _variance(each: rrm.Lotteries) -> rrm.Array:
    return np.asarray(((each.outcomes - each.mean[:, None]) ** 2 * each.probabilities).sum(axis=1))
