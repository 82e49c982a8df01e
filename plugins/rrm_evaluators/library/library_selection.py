"""Smaller libraries, chosen on each split's training rows alone."""

import dataclasses
import functools

import pandas as pd

import rrm
from rrm_evaluators.shared import published
from rrm_evaluators.shared.summaries import over_splits, rule_model, split_weights


@dataclasses.dataclass(frozen=True, kw_only=True)
class LibrarySelection(rrm.Evaluator):
    """Refit with the rules, or families, of highest training weight, and count how often each is kept."""

    name: str = "library_selection"
    sizes: tuple[int, ...] = (7, 5, 3)

    def __post_init__(self) -> None:
        self.require(min(self.sizes, default=1) > 0, "sizes", "positive")

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        result, model = rrm.Result("Cross-fitted libraries"), rule_model(study)
        (full,) = study.on_splits([model])
        weights = split_weights(study, full)
        family = {rule.name: rule.family for rule in model.library(study.data.menus.options)}
        rankings = {
            "rules": weights[[rule.name for rule in model.rules]],
            "families": weights.T.groupby(family).sum().T,
        }

        @functools.cache
        def keeping(kind: str, kept: frozenset[str]) -> rrm.Model:
            return model.configured(
                rules=[r for r in model.rules if (r.name if kind == "rules" else r.family) in kept]
            )

        rows, keys = [], []
        for kind, ranked in rankings.items():
            count = ranked.shape[1]
            sizes = [
                count,
                *(size for size in (self.sizes if kind == "rules" else range(count, 0, -1)) if size < count),
            ]
            chosen = {size: ranked.rank(axis=1, ascending=False, method="first") <= size for size in sizes}
            models = [
                [keeping(kind, frozenset(ranked.columns[row])) for row in each.to_numpy()]
                for each in chosen.values()
            ]
            for size, scored in zip(sizes, study.on_splits(models, f"top {kind}"), strict=True):
                error = over_splits(scored.mse)
                retention = 100 * (2 - error["mean"] / full.mse.mean())
                keys.append(f"selection/{kind}_{size}/mse")
                result.metrics |= {keys[-1]: error["mean"], f"selection/{kind}_{size}/retention": retention}
                rows.append((kind.capitalize(), size, error["mean"], error["se"], retention))
            shares = pd.DataFrame(
                {f"Top {size}": chosen[size].mean() for size in sizes[:0:-1]}, ranked.columns
            )
            if kind == "rules":
                result.metrics |= {
                    f"selection/{r}/top_{s}": v for s in sizes[1:] for r, v in chosen[s].mean().items()
                }
            frame = shares.rename_axis("Rule" if kind == "rules" else "Family").reset_index()
            result.tables.append(
                rrm.Table(
                    f"selection_{kind}", f"Share of splits that keep each of the {kind}", frame, {"*": ".2f"}
                )
            )
        frame = pd.DataFrame(rows, columns=["Keeping", "How many", "Test MSE", "SE", "Retention (%)"])
        frame = published.beside(frame, keys, published.applies(study, model))
        note = "Retention is 100 × (1 − the relative rise in MSE)."
        formats = {"*": ".5f", "Retention (%)": ".1f"}
        result.tables.insert(
            0, rrm.Table("selection", "Test error of smaller libraries", frame, formats, note, headline=True)
        )
        return result
