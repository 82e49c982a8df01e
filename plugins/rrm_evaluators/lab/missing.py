"""Whether a rule outside the library would explain what the model leaves over."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared.summaries import as_written

LEVEL = 0.05
_LEAST_FREEDOM = 5


@dataclasses.dataclass(frozen=True, eq=False)
class Missing:
    """`table` has a row for each rule that was tried, the most telling first.

    Its `share` is about the weight that the rule would take, and its `p` is corrected for the number of
    rules tried. A rule that says nothing new on these menus has no `t`, and a `p` of 1. `library` is how the
    model's rules can be written in `rules=[...]`.
    """

    table: pd.DataFrame
    library: tuple[str, ...]

    @property
    def named(self) -> list[str]:
        return list(self.table.index[self.table["p"] <= LEVEL])


def missing_rules(fit: rrm.FittedRuleModel, data: rrm.ChoiceData) -> Missing:
    """Regress the menus' residuals on each outside rule's verdicts, beside those of the library's rules.

    Menus are the observations, and the variance is the jackknife's, so neither misfit nor the number of
    trials can pass for evidence.
    """
    from scipy.stats import t

    expected, own = fit.predict(data), [rule.name for rule in fit.model.specification.rules]
    residuals, noise = data.rates - expected, (expected * (1 - expected)).sum(axis=1) / data.counts
    misfit = max(float(((residuals**2).sum(axis=1) - noise).mean()), float(noise.mean()) / 2)
    scale = 1 / np.sqrt(noise + misfit)[:, None]

    def pull(verdicts: rrm.Array) -> rrm.Array:
        """How the rates move, to first order, if a rule with these verdicts gains weight."""
        toward = (verdicts[:, None] == np.arange(expected.shape[1])) - expected
        return np.asarray((toward * (verdicts >= 0)[:, None] * scale).ravel())

    known = np.column_stack([pull(each.to_numpy()) for _, each in fit.verdicts(data).items()])
    basis, sizes, _ = np.linalg.svd(known, full_matrices=False)
    basis, left = basis[:, sizes > 1e-8 * sizes[0]], (residuals * scale).ravel()
    left -= basis @ (basis.T @ left)
    menu, free = np.repeat(data.groups, expected.shape[1]), max(expected.shape[1] - 1, 1)
    freedom, rows = data.groups.max() - basis.shape[1] / free, {}
    for name, verdicts in _outside_verdicts(fit, data, own).items():
        new = pull(verdicts) - basis @ (basis.T @ pull(verdicts))
        rows[name] = (np.nan, np.nan)
        if new @ new > 1e-9 * len(new) and freedom >= _LEAST_FREEDOM:
            share = new @ left / (new @ new)
            leverage = np.bincount(menu, (basis**2).sum(axis=1) + new**2 / (new @ new)) / free
            scores = np.bincount(menu, new * (left - share * new)) / np.maximum(1 - leverage, 1e-3)
            plain = ((left - share * new) ** 2).sum() / (freedom * free) * (new @ new)
            rows[name] = (share, share * (new @ new) / np.sqrt(max(scores @ scores, plain, 1e-300)))
    table = pd.DataFrame.from_dict(rows, "index", float, ["share", "t"]).rename_axis("rule")
    tried = table["t"].round(9).nunique()  # Rules that always agree count as one test.
    table["p"] = np.minimum(t.sf(table["t"].fillna(-np.inf), max(freedom, 1)) * max(tried, 1), 1.0)
    return Missing(table.sort_values("t", ascending=False, kind="stable"), as_written(own))


def _outside_verdicts(fit: rrm.FittedRuleModel, data: rrm.ChoiceData, own: list[str]) -> dict[str, rrm.Array]:
    found, menus = (
        {},
        data.menus.scaled(1 / fit.model.payoff_unit) if data.menus.are_lotteries else data.menus,
    )
    for rule in rrm.components("rule"):
        if rule.name in own or rule.positional:
            continue
        try:
            found[rule.name] = rrm.verdicts(menus, rule, symmetric=True)[rule.name].to_numpy()
        except rrm.RRMError:  # A rule on lotteries has nothing to say about other options, and the reverse.
            continue
    return found
