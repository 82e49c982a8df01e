"""Which classic effects each model shows, and through which rules."""

import pandas as pd

import rrm
from rrm_evaluators.effects.report.figures import rules_figure, sizes_figure
from rrm_evaluators.effects.scores import EffectScores, Scored
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.classic_effects import THRESHOLD, effect_in_words, source_credits
from rrm_evaluators.shared.summaries import descriptions, keys_for, listed

_NOTABLE = 0.01  # A rule that contributes less than this is not named.
_SIZES = {"*": "+.2f", "SE": ".2f"}


@present.register
def effect_scores(found: EffectScores) -> rrm.Result:
    result = rrm.Result("The classic effects", conclusion=_conclusion(found), warnings=_warnings(found))
    keys = keys_for(model.name for model in found.models)
    for model in found.models:
        result.metrics |= {f"effects/{keys[model.name]}/{key}": n for key, n in _counts(found, model).items()}
    result.text = [_definition(found)]
    result.text += [_training(found, model) for model in found.models if model.overlap.training]
    result.tables = [_summary(found), _contrasts(found), _variations(found), _menus(found)]
    caption = (
        "Each contrast's observed size against the predicted one. They are equal on the dashed line. A "
        "contrast is shown above the grey band, and reversed below it."
    )
    if found.observed.size.notna().any():
        result.figures.append(rrm.Figure("effects", caption, sizes_figure(found)))
    rule_models = [model for model in found.models if model.contributions is not None]
    for number, model in enumerate(rule_models, 1):
        _add_rules(result, found, model, number)
    return result


def _counts(found: EffectScores, model: Scored) -> dict[str, float]:
    """By the end of a metric's name."""
    scored = found.classic.table["scored"]
    parts = {"": model.sizes[scored], "varied/": model.varied}
    if not model.overlap.unknown:
        parts["unseen/"] = model.sizes[scored & ~model.overlap.seen]
    counts = {"rmse": ((model.sizes - found.observed.size)[scored] ** 2).mean() ** 0.5}
    counts["compared"] = found.observed.size[scored].count()
    for part, sizes in parts.items():
        counts[f"{part}shown"] = (sizes > THRESHOLD).sum()
        counts[f"{part}reversed"] = (sizes < -THRESHOLD).sum()
        counts[f"{part}of"] = len(sizes)
    return counts


def _definition(found: EffectScores) -> str:
    scored = found.classic.table["scored"]
    words = (
        f"The menus are those of {listed(source_credits().values())}. A contrast adds up, over one or two "
        "menus, how far the choice rate lies from one half in the direction of its effect. Subjects showed "
        f"{scored.sum()} of the {len(scored)} contrasts, and only those are scored. A model shows one if it "
        f"predicts a size above {THRESHOLD}, and reverses it below −{THRESHOLD}. Predictions are means over "
        "both orders of the options."
    )
    if found.largest_payoff is not None:
        words += f" The models saw each contrast scaled to a largest payoff of {found.largest_payoff:g}."
    return words


def _training(found: EffectScores, model: Scored) -> str:
    scored, overlap = found.classic.table["scored"], model.overlap
    data = listed(overlap.training) if len(overlap.training) <= 4 else f"{len(overlap.training)} studies"
    words = f"{model.label} was fitted to {data}."
    if seen := (scored & overlap.seen).sum():
        words += (
            f" {seen} of the {scored.sum()} contrasts lie on menus of that data, in some unit of money, so "
            "they are no test of prediction."
        )
    elif not overlap.unknown:
        words += " No contrast lies on a menu of that data."
    if overlap.unknown:
        words += (
            f" A model file holds no menus, so it is not known which contrasts lie on those of "
            f"{listed(overlap.unknown)}. Give that data as the dataset to find out."
        )
    return words


def _summary(found: EffectScores) -> rrm.Table:
    rows = []
    for model in found.models:
        counts = _counts(found, model)
        unseen = "unknown" if model.overlap.unknown else f"{counts['unseen/shown']} of {counts['unseen/of']}"
        rows.append(
            {
                "Model": model.label,
                "Shown": f"{counts['shown']} of {counts['of']}",
                "Reversed": counts["reversed"],
                "RMSE of sizes": counts["rmse"],
                "Shown on unseen menus": unseen,
                "Variations shown": f"{counts['varied/shown']} of {counts['varied/of']}",
                "Variations reversed": counts["varied/reversed"],
            }
        )
    note = (
        "Unseen menus are those that the model was not fitted to. Variations have other payoffs and "
        "chances, and no observed rates. An even split would show and reverse nothing."
    )
    caption, formats = "Contrasts that each model shows", {"RMSE of sizes": ".3f"}
    return rrm.Table("effects", caption, pd.DataFrame(rows), formats, note, headline=True)


def _headings(found: EffectScores) -> pd.DataFrame:
    table = found.classic.table
    return pd.DataFrame({"Effect": table["effect"].map(effect_in_words), "Source": table["source"]})


def _column_names(found: EffectScores) -> dict[str, Scored]:
    """Labels head the columns, unless two models share one."""
    if len({model.label for model in found.models}) == len(found.models):
        return {model.label: model for model in found.models}
    return {model.name: model for model in found.models}


def _contrasts(found: EffectScores) -> rrm.Table:
    frame = _headings(found)
    frame["Scored"] = found.classic.table["scored"]
    frame["Observed"], frame["SE"] = found.observed.size, found.observed.se
    models = _column_names(found)
    for name, model in models.items():
        frame[name] = model.sizes
    for name, model in models.items():
        if model.overlap.seen.any():
            frame[f"{name}: menus fitted in"] = model.overlap.studies.map(", ".join)
    note = "The standard error treats a contrast's two menus as independent."
    return rrm.Table("effects_by_contrast", "Each contrast's size", frame, _SIZES, note)


def _variations(found: EffectScores) -> rrm.Table:
    effects = found.varied.table["effect"].map(effect_in_words).rename("Effect")
    shown = pd.DataFrame({name: model.varied > THRESHOLD for name, model in _column_names(found).items()})
    frame = shown.groupby(effects, sort=False).sum()
    frame.insert(0, "Variations", effects.value_counts())
    note = "Nobody chose from these menus. Each variation has only the direction that its effect predicts."
    return rrm.Table("effects_varied", "Variations that each model shows", frame.reset_index(), note=note)


def _menus(found: EffectScores) -> rrm.Table:
    terms, menus = found.classic.terms, found.classic.menus
    frame = _headings(found).iloc[terms["contrast"]].reset_index(drop=True)
    frame["Problem"], frame["Sign"] = terms["problem"], terms["sign"]
    frame["Menu"], frame["Observed"] = descriptions(menus, range(len(menus))), found.observed.rates
    for name, model in _column_names(found).items():
        frame[name] = model.rates
    caption = "Each menu's rate of choosing b, the lottery of higher variance"
    return rrm.Table("effects_by_menu", caption, frame, {"*": ".2f", "Sign": "+d"})


def _add_rules(result: rrm.Result, found: EffectScores, model: Scored, number: int) -> None:
    """The table and figure of a rule model's contributions. The first model's are the headline."""
    assert model.contributions is not None
    scored, effects = found.classic.table["scored"], _headings(found)["Effect"]
    by_effect = model.contributions[scored].groupby(effects, sort=False).mean()
    frame = pd.DataFrame(
        {
            "Observed": found.observed.size[scored].groupby(effects, sort=False).mean(),
            "Predicted": by_effect.sum(axis=1),
            "Produced by": by_effect.apply(lambda parts: _largest(parts, 1), axis=1),
            "Opposed by": by_effect.apply(lambda parts: _largest(parts, -1), axis=1),
        }
    )
    name = "effects_rules" if number == 1 else f"effects_rules_{number}"
    caption = f"The rules behind each effect in {model.label}"
    note = (
        "Means over an effect's sources. A rule contributes half of its share of each menu, for or against "
        "the effect, and the contributions add up to the predicted size."
    )
    result.tables.append(rrm.Table(name, caption, frame.reset_index(), _SIZES, note, headline=number == 1))
    result.figures.append(rrm.Figure(name, f"{caption}, in hundredths. {note}", rules_figure(by_effect)))


def _largest(contributions: pd.Series, direction: int) -> str:
    largest = (contributions * direction).nlargest(3)
    return ", ".join(f"{rule} {contributions[rule]:+.2f}" for rule in largest.index[largest >= _NOTABLE])


def _warnings(found: EffectScores) -> list[str]:
    lines = [
        f"The choices of {source} are missing from the figure, the RMSE and the fit of prospect theory. Its "
        f"contrasts are still counted. {why}"
        for source, why in found.observed.missing.items()
    ]
    if found.unused_data:
        lines.append(f"No model was fitted to {found.unused_data}. To fit some, name them with models=[...].")
    for model in found.models:
        if model.outside:
            lines.append(
                f"{model.outside} contrasts lie outside the training range of {model.label}, so their sizes "
                "are extrapolations. If the unit of money is the cause, scale them with "
                "evaluator.effects.largest_payoff, such as 10 for choices13k."
            )
        if model.simulated:
            lines.append(f"{model.label} was fitted on SIMULATED data.")
        if not model.converged:
            lines.append(f"The fit of {model.label} did not converge.")
    return lines


def _conclusion(found: EffectScores) -> str:
    first, *others = found.models
    counts = _counts(found, first)
    words = (
        f"{first.label} shows {counts['shown']} of the {counts['of']} classic contrasts and reverses "
        f"{counts['reversed']}. On other payoffs and chances it shows {counts['varied/shown']} of "
        f"{counts['varied/of']}."
    )
    missed = _headings(found)["Effect"][found.classic.table["scored"] & ~(first.sizes > THRESHOLD)]
    if len(missed):
        words += f" It misses: {'; '.join(missed.unique())}."
    for model in others:
        counts = _counts(found, model)
        words += f" {model.label} shows {counts['shown']} and reverses {counts['reversed']}."
    return words
