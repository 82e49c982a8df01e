"""How much of the predicted choice each rule is responsible for."""

import dataclasses

import pandas as pd

import rrm
from rrm_evaluators.shared import cells, plots, published

_FEW_MENUS = 150
_HEADINGS = {"rule": "Rule", "term": "Term", "weight": "Weight", "estimate": "Estimate", "se": "SE"} | {
    "low": "2.5%",
    "high": "97.5%",
}


@dataclasses.dataclass(frozen=True, kw_only=True)
class Responsibility(rrm.Evaluator):
    """Fit the rule model on all menus: mean responsibility weights, concentration and coefficients."""

    name: str = "responsibility"

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        result = rrm.Result("Responsibility weights")
        if not any(isinstance(model, rrm.RandomRuleModel) for model in study.models):
            result.text.append("None of the models is a rule model, so there are no weights.")
            return result
        result.fitted = fit = study.fit_rule_model(study.rule_model, study.protocol.resamples)
        weights, verdicts = fit.weights(), fit.verdicts(study.data)
        hhi = float((weights["weight"] ** 2).sum())
        if hhi == 0:
            raise rrm.DataError(
                "No rule of the library is active on any menu. Add rules, such as 'attention'."
            )
        result.text += [
            fit.describe(),
            f"The weights are as concentrated as {1 / hhi:.1f} equal rules would be (HHI {hhi:.3f}).",
        ]
        if fit.converged is False:
            result.warnings.append(
                f"The fit had not converged. Raise model.{fit.model.name}.steps, or add a ridge."
            )
        if "se" in weights and fit.ridge and study.data.groups.max() + 1 < _FEW_MENUS:
            result.warnings.append(
                f"With under {_FEW_MENUS} menus the weights are poorly determined, and in simulations their "
                "intervals held the truth less often than 95%. The manual's page on fitting has the figures."
            )
        result.metrics = {
            f"responsibility/{rule}/{part}": value
            for rule, row in weights.iterrows()
            for part, value in row.items()
        } | {
            "concentration/hhi": hhi,
            "concentration/effective_rules": 1 / hhi,
            "fit/ridge": fit.ridge,
            "fit/mse": rrm.squared_errors(fit.predict(study.data), study.data.rates).mean(),
            "fit/no_active_rule": int((verdicts < 0).all(axis=1).sum()),
        }
        result.metrics |= {} if fit.converged is None else {"fit/converged": fit.converged}

        frame = weights.reset_index().rename(columns=_HEADINGS)
        keys = (f"responsibility/{rule}/weight" for rule in weights.index)
        frame = published.beside(frame, keys, published.applies(study, fit.model))
        frame["Active on"] = (verdicts >= 0).mean().to_numpy()
        frame["What it does"] = [rule.description for rule in fit.model.library(study.data.menus.options)]
        caption = "Mean responsibility of each rule among the active rules"
        result.tables.append(
            rrm.Table("responsibility", caption, frame, {"*": ".3f", "Active on": ".0%"}, headline=True)
        )
        ends = (frame.get(end, frame["Weight"]) for end in ("2.5%", "97.5%"))
        figure = plots.dot_plot(
            list(weights.index),
            (frame["Weight"], *ends),
            "Responsibility weight",
            rules=True,
            published=frame.get("Published"),
        )
        bars = ", with 95% bootstrap intervals" if "SE" in frame else ""
        result.figures.append(rrm.Figure("responsibility", f"Responsibility weights{bars}.", figure))
        if isinstance(fit.model.gate, rrm.LinearGate):
            result.tables.append(_coefficients(fit, study.data.menus))
        return result


def _coefficients(fit: rrm.FittedRuleModel, menus: rrm.Menus) -> rrm.Table:
    frame: pd.DataFrame = fit.coefficients().reset_index().rename(columns=_HEADINGS)
    gate = fit.model.gate
    terms = cells.with_constant(fit.terms(fit.features(menus[:20_000]))[:, 0])
    redundant = cells.rank(terms) < terms.shape[1]
    unit = "asinh(feature / its median size)" if gate.tame else "the feature"
    if gate.terms(fit.feature_names) != list(fit.feature_names):
        unit = "the gate's terms, which are made from standardised features"
    notes = [
        "Some terms are constant or combinations of others, so not every slope has a meaning by itself."
        * redundant,
        f"Slopes are per unit of {unit}.",
        "Features are seen from the option that the rule recommends." if gate.mirrored else "",
        "Intercepts are relative to the last rule."
        if gate.mirrored
        else "All are relative to the last rule.",
        "They are shifts from the prior model." if fit.model.prior else "",
        ("The ridge pulls the estimates toward zero; the intervals come from fits with almost none.")
        if fit.ridge
        else "",
    ]
    return rrm.Table("coefficients", "The gate's coefficients", frame, note=" ".join(filter(None, notes)))
