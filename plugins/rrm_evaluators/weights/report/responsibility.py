"""The weights and coefficients, and what a reader must know before using them."""

import pandas as pd

import rrm
from rrm_evaluators.shared import plots, published
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.columns import STRETCHED
from rrm_evaluators.shared.summaries import letter, listed
from rrm_evaluators.weights.responsibility import NoRuleModel, Weights

_FEW_MENUS = 150
_HEADINGS = {
    "rule": "Rule",
    "term": "Term",
    "weight": "Weight",
    "estimate": "Estimate",
    "se": "SE",
    "low": "2.5%",
    "high": "97.5%",
    "stretched": "Stretched",
    "resampled": "Resamples' median",
}


@present.register
def no_rule_model(found: NoRuleModel) -> rrm.Result:
    text = "None of the models is a rule model, so there are no weights."
    return rrm.Result("Responsibility weights", text=[text])


@present.register
def weights(found: Weights) -> rrm.Result:
    table = _weight_table(found)
    return rrm.Result(
        "Responsibility weights",
        metrics=_metrics(found),
        tables=[table, *_coefficient_table(found)],
        figures=[_figure(table.frame)],
        text=_text(found),
        warnings=[*_unconverged(found), *_too_little(found), *_stretched(found), *_side_bias(found)],
        fitted=found.fit,
    )


def _metrics(found: Weights) -> dict[str, float]:
    metrics = {
        f"responsibility/{rule}/{part}": value
        for rule, row in found.weights.iterrows()
        for part, value in row.items()
    } | {
        "concentration/hhi": found.hhi,
        "concentration/effective_rules": 1 / found.hhi,
        "fit/ridge": found.fit.ridge,
        "fit/mse": found.mse,
        "fit/no_active_rule": found.silent_menus,
        "fit/different_menus": found.different_menus,
    }
    metrics |= {} if found.fit.converged is None else {"fit/converged": found.fit.converged}
    return metrics | ({"fit/side_bias": found.side_bias.excess} if found.side_bias else {})


def _text(found: Weights) -> list[str]:
    lines = [found.fit.describe()]
    if found.different_menus < found.shown_menus:
        lines.append(
            f"The data has {found.different_menus:,} different menus, "
            f"or {found.shown_menus:,} if each order of the options counts."
        )
    if found.determined:
        lines.append(
            f"The weights are as concentrated as {1 / found.hhi:.1f} equal rules would be "
            f"(HHI {found.hhi:.3f})."
        )
    return lines


def _unconverged(found: Weights) -> list[str]:
    advice = f"The fit had not converged. Raise model.{found.fit.model.name}.steps, or add a ridge."
    return [advice] if found.fit.converged is False else []


def _too_little(found: Weights) -> list[str]:
    lines = []
    if not found.determined:
        rates = "rate" if found.free_rates == 1 else "rates"
        lines.append(
            f"The choices cannot determine these weights: {(found.active > 0).sum()} rules apply to these "
            f"menus, and the menus give {found.free_rates} independent choice {rates}. Many other weights "
            "fit as well, so do not report these or any interval around them. Use more menus or fewer "
            "rules."
        )
    elif found.fit.ridge and found.different_menus < _FEW_MENUS:
        coverage = (
            ", and in simulations their intervals held the truth less often than 95%. "
            "The manual's page on fitting has the figures"
        )
        lines.append(
            f"With under {_FEW_MENUS} menus (here {found.different_menus}) the weights are poorly determined"
            f"{coverage if 'se' in found.weights else ''}."
        )
    if found.too_few_to_resample:
        lines.append("There are too few menus or subjects for a bootstrap, so the weights have no intervals.")
    return lines


def _stretched(found: Weights) -> list[str]:
    if "stretched" not in found.weights or not found.weights["stretched"].any():
        return []
    rows = found.weights[found.weights["stretched"]].itertuples()
    rules = listed((f"{row.Index} ({row.weight:.3f} against {row.resampled:.3f})" for row in rows), 30)
    if found.fit.ridge:
        return [
            f"The weight of {rules} is determined by the ridge penalty. The estimate lies outside the "
            "bootstrap interval, whose fits have almost no penalty, and the second figure is the bootstrap "
            "median. The marked bounds were moved to include the estimate, so they are not percentiles."
        ]
    return [
        f"The estimate lies outside the bootstrap interval for {rules}, where the second figure is the "
        "bootstrap median. The marked bounds were moved to include the estimate, so they are not "
        "percentiles."
    ]


def _side_bias(found: Weights) -> list[str]:
    if (bias := found.side_bias) is None:
        return []
    line = (
        f"There is a side bias that the fit misses: option {letter(bias.option)} is chosen "
        f"{100 * bias.excess:.0f} ± {100 * bias.margin:.0f} percentage points more often than predicted."
    )
    if bias.attention is not None:
        line += (
            f" The {found.fit.model.specification.gate.name} gate treats all positions alike, which "
            "distorts the weights above. Add gate.position_bias=true, which gives "
            f"{listed(f'{rule} {weight:.3f}' for rule, weight in bias.attention.items())}."
        )
    elif not any(rule.positional for rule in found.rules):
        line += " No rule of the library can express one: add 'attention' to rules=[...]."
    return [line]


def _headed(frame: pd.DataFrame) -> pd.DataFrame:
    """The diagnostics are shown only where some bound was stretched."""
    if "stretched" in frame and not frame["stretched"].any():
        frame = frame.drop(columns=["stretched", "resampled"])
    return frame.reset_index().rename(columns=_HEADINGS)


def _weight_table(found: Weights) -> rrm.Table:
    keys = (f"responsibility/{rule}/weight" for rule in found.weights.index)
    frame = published.beside(_headed(found.weights), keys, found.is_paper)
    frame["Active on"] = found.active.to_numpy()
    frame["What it does"] = [rule.description for rule in found.rules]
    caption = "Mean responsibility of each rule among the active rules"
    caption += "" if found.determined else " (not determined by the data)"
    note = STRETCHED if "Stretched" in frame else ""
    return rrm.Table("responsibility", caption, frame, {"*": ".3f", "Active on": ".0%"}, note, headline=True)


def _figure(frame: pd.DataFrame) -> rrm.Figure:
    ends = (frame.get(end, frame["Weight"]) for end in ("2.5%", "97.5%"))
    figure = plots.dot_plot(
        list(frame["Rule"]),
        (frame["Weight"], *ends),
        "Responsibility weight",
        rules=True,
        published=frame.get("Published"),
    )
    caption = f"Responsibility weights{', with 95% intervals' if 'SE' in frame else ''}."
    if "Stretched" in frame:
        marked = frame[frame["Stretched"]]
        figure.axes[0].plot(marked["Resamples' median"], marked.index, "x", color="black")
        caption += " Where a bound was moved to include the estimate, × is the bootstrap median."
    return rrm.Figure("responsibility", caption, figure)


def _coefficient_table(found: Weights) -> list[rrm.Table]:
    if found.coefficients is None:
        return []
    fit, gate, frame = found.fit, found.fit.model.specification.gate, _headed(found.coefficients)
    unit = "asinh(feature / its median size)" if gate.tame else "the feature"
    by_side = gate.mirrored and not gate.impartial
    if isinstance(gate, rrm.LinearGate) and gate.terms(fit.feature_names) != list(fit.feature_names):
        unit = "the gate's terms, which are made from standardised features"
    notes = [
        "Some terms are constant or combinations of others, so not every slope has a meaning by itself."
        if found.redundant_terms
        else "",
        f"Slopes are per unit of {unit}.",
        "Features are seen from the option that the rule recommends." if by_side else "",
        f"{'Intercepts' if by_side else 'All'} are relative to the last rule.",
        "They are shifts from the prior model." if fit.model.prior else "",
        "The ridge pulls the estimates toward zero." if fit.ridge else "",
        "The intervals come from bootstrap fits with almost no ridge." if fit.ridge and "SE" in frame else "",
        STRETCHED if "Stretched" in frame else "",
    ]
    return [rrm.Table("coefficients", "The gate's coefficients", frame, note=" ".join(filter(None, notes)))]
