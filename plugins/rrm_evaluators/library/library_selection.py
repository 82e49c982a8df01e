"""Smaller libraries, chosen on each split's training rows alone."""

import dataclasses
import functools
from collections.abc import Callable, Iterable

import pandas as pd

import rrm
from rrm_evaluators.shared import published
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.held_out import HeldOut
from rrm_evaluators.shared.summaries import rule_model, split_weights


@dataclasses.dataclass(frozen=True, eq=False)
class Heaviest:
    """The `size` heaviest rules or families. `kept` says which those were: splits × names.

    `retention` is 100 × (1 − the relative rise in MSE).
    """

    size: int
    kept: pd.DataFrame
    error: HeldOut
    retention: float


@dataclasses.dataclass(frozen=True, eq=False)
class Selections:
    """Each tuple starts with the whole library."""

    rules: tuple[Heaviest, ...]
    families: tuple[Heaviest, ...]
    is_paper: bool


@dataclasses.dataclass(frozen=True, kw_only=True)
class LibrarySelection(Analysis[Selections]):
    """Refit with the rules, or families, of highest training weight, and count how often each is kept."""

    name: str = "library_selection"
    sizes: tuple[int, ...] = (7, 5, 3)

    def __post_init__(self) -> None:
        self.require(min(self.sizes, default=1) > 0, "sizes", "positive")

    def compute(self, study: rrm.Study) -> Selections:
        model = rule_model(study)
        (full,) = study.on_splits([model])
        weights = split_weights(study, full)
        family = {rule.name: rule.family for rule in model.library(study.data.menus.options)}
        by_rule, by_family = (
            weights[[rule.name for rule in model.specification.rules]],
            weights.T.groupby(family).sum().T,
        )
        return Selections(
            rules=_heaviest(study, by_rule, self.sizes, lambda rule: rule.name),
            families=_heaviest(study, by_family, range(by_family.shape[1], 0, -1), lambda rule: rule.family),
            is_paper=published.applies(study, model),
        )


def _heaviest(
    study: rrm.Study, weights: pd.DataFrame, sizes: Iterable[int], column_of: Callable[[rrm.Rule], str]
) -> tuple[Heaviest, ...]:
    model, count = rule_model(study), weights.shape[1]

    @functools.cache
    def keeping(names: frozenset[str]) -> rrm.Model:
        return model.configured(
            rules=[rule for rule in model.specification.rules if column_of(rule) in names]
        )

    ranks = weights.rank(axis=1, ascending=False, method="first")
    kept = {size: ranks <= size for size in (count, *sizes) if size <= count}
    models = [[keeping(frozenset(weights.columns[row])) for row in each.to_numpy()] for each in kept.values()]
    errors = [HeldOut.of(each) for each in study.on_splits(models, "smaller libraries")]
    return tuple(
        Heaviest(size, kept[size], error, 100 * (2 - error.mse.mean() / errors[0].mse.mean()))
        for size, error in zip(kept, errors, strict=True)
    )
