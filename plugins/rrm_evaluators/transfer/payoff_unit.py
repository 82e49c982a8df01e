"""How much the unit of money matters."""

import dataclasses
from collections.abc import Mapping

import rrm
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.summaries import rule_model


@dataclasses.dataclass(frozen=True)
class InUnit:
    """The share of menus on which a verdict changes, whose it is, and the MSE refitted and frozen."""

    unit: float
    changed_menus: float
    changed_rules: tuple[str, ...]
    refitted: float
    frozen: Mapping[str, float]


@dataclasses.dataclass(frozen=True)
class ErrorsByUnit:
    """An entry for each payoff that was made to count as one unit."""

    units: tuple[InUnit, ...]


@dataclasses.dataclass(frozen=True, kw_only=True)
class PayoffUnit(Analysis[ErrorsByUnit]):
    """Verdicts and errors when the payoff unit is multiplied by some `factors`, refitted and `frozen`."""

    name: str = "payoff_unit"
    factors: tuple[float, ...] = (0.01, 0.1, 1, 10, 100)
    frozen: tuple[str, ...] = ("choices13k", "choices13k_extended")

    def compute(self, study: rrm.Study) -> ErrorsByUnit:
        data, base = study.data, rule_model(study)
        units = [base.payoff_unit * factor for factor in self.factors]
        refits = study.on_splits([base.configured(payoff_unit=unit) for unit in units], "payoff units")
        shipped = {name: rrm.load_model(name) for name in self.frozen}
        usual = rrm.verdicts(data.menus.scaled(1 / base.payoff_unit), base.rules)

        def in_unit(unit: float, refit: rrm.CrossValidation) -> InUnit:
            changed = rrm.verdicts(data.menus.scaled(1 / unit), base.rules) != usual
            frozen = {
                name: rrm.squared_errors(fit.predict(data, payoff_unit=unit), data.rates).mean()
                for name, fit in shipped.items()
            }
            rules = tuple(changed.columns[changed.any()])
            return InUnit(unit, changed.any(axis=1).mean(), rules, refit.mse.mean(), frozen)

        return ErrorsByUnit(tuple(map(in_unit, units, refits)))
