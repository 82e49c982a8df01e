"""What a small study gains from a model fitted on a large one, and how much the unit of money matters."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared.summaries import (
    DESCRIPTIVE,
    over_splits,
    rule_model,
    some_training_rows,
    training_menus,
)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Borrowing(rrm.Evaluator):
    """Held-out error when the ridge pulls toward zero and toward each of some `priors`, by training size."""

    name: str = "borrowing"
    priors: tuple[str, ...] = ("choices13k_mirror", "choices13k_extended")
    sizes: tuple[int, ...] = (30, 100)

    def __post_init__(self) -> None:
        self.require(min(self.sizes, default=2) > 1, "sizes", "at least 2")

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        result, data, base = rrm.Result("Borrowing strength"), study.data, rule_model(study)
        models = {"zero": base.configured(prior=None)}
        for path in self.priors:
            prior = rrm.load_model(path)
            models[f"prior_{len(models)}" if not path.isidentifier() else path] = base.configured(
                prior=prior, rules=prior.model.rules
            )
        rows = []
        for size in (*(size for size in self.sizes if size < training_menus(data, study.splits[0])), None):
            trains = [some_training_rows(data, s, size) for s in study.splits]
            errors = {}
            for name, model in models.items():
                requests = [
                    rrm.FitRequest(model, data, train, s.test, s.seed)
                    for train, s in zip(trains, study.splits, strict=True)
                ]
                fits = zip(
                    study.fit(requests, f"toward {name}, {size or 'all'} menus"), study.splits, strict=True
                )
                errors[name] = np.array(
                    [rrm.squared_errors(fit.predictions, data.rates[s.test]).mean() for fit, s in fits]
                )
                gain = over_splits(errors["zero"] - errors[name])
                result.metrics[f"borrowing/{name}/mse_{size or 'all'}"] = errors[name].mean()
                rows.append((str(size or "all"), name, errors[name].mean(), gain["mean"], gain["se"]))
        frame = pd.DataFrame(rows, columns=["Training menus", "Toward", "Test MSE", "Gain", "SE"])
        note = f"With a prior, the library is the prior's. {DESCRIPTIVE}"
        result.tables.append(
            rrm.Table(
                "borrowing", "Held-out error by what the ridge pulls toward", frame, {"*": ".5f"}, note, True
            )
        )
        return result


@dataclasses.dataclass(frozen=True, kw_only=True)
class PayoffUnit(rrm.Evaluator):
    """Verdicts and errors when the payoff unit is multiplied by some `factors`, refitted and `frozen`."""

    name: str = "payoff_unit"
    factors: tuple[float, ...] = (0.01, 0.1, 1, 10, 100)
    frozen: tuple[str, ...] = ("choices13k", "choices13k_extended")

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        result, data, base = rrm.Result("The unit of money"), study.data, rule_model(study)
        units = [base.payoff_unit * factor for factor in self.factors]
        refits = study.on_splits([base.configured(payoff_unit=unit) for unit in units], "payoff units")
        shipped = {name: rrm.load_model(name) for name in self.frozen}
        usual = rrm.verdicts(data.menus.scaled(1 / base.payoff_unit), base.rules)
        rows = []
        for unit, scored in zip(units, refits, strict=True):
            changed = rrm.verdicts(data.menus.scaled(1 / unit), base.rules) != usual
            row = {
                "Unit": unit,
                "Menus with a changed verdict": changed.any(axis=1).mean(),
                "Refitted MSE": scored.mse.mean(),
            }
            result.metrics |= {f"payoff_unit/{unit:f}".rstrip("0").rstrip(".") + "/mse": scored.mse.mean()}
            for name, fit in shipped.items():
                row[f"Frozen {name}"] = rrm.squared_errors(
                    fit.predict(data, payoff_unit=unit), data.rates
                ).mean()
            rows.append(row | {"Rules that change": ", ".join(changed.columns[changed.any()])})
        formats = {"*": ".4f", "Unit": "g", "Menus with a changed verdict": ".1%"}
        result.tables.append(
            rrm.Table(
                "payoff_unit",
                "Error by the payoff that counts as one unit",
                pd.DataFrame(rows),
                formats,
                headline=True,
            )
        )
        return result
