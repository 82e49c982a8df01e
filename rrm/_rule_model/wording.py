"""A fit in words."""

import warnings
from typing import Any

import numpy as np

from rrm._arrays import Array
from rrm._data.menus import Menus
from rrm._plugins.registry import registry
from rrm._rule_model import tables
from rrm._rule_model.estimators.catalogue import estimator_for
from rrm._rule_model.fitted import Fitted


class Text(str):
    """Text that has been printed already, so a notebook need not show it again."""

    def _ipython_display_(self, **_: Any) -> None:
        pass


def summary(fit: Fitted) -> str:
    return f"{method(fit)}\n\n{tables.weights(fit, 0.95).to_string(float_format='{:.3f}'.format)}"


def method(fit: Fitted) -> str:
    asked, facts = fit.design.specification, fit.training
    seen = f"{len(fit.feature_names)} features"
    if asked.method.margins:
        seen = f"{seen} and the rules' margins" if fit.feature_names else "the rules' margins"
    menus = "1 menu" if facts.menus == 1 else f"{facts.menus:,} menus"
    data = f"{facts.data} (SIMULATED)" if facts.simulated else facts.data
    sentences = [
        f"{len(facts.weights)} rules and the {fit.gate.name} gate on {seen}, fitted to {menus} of {data} "
        + estimator_for(asked.method).describe(fit)
    ]
    if asked.payoff_unit != 1:
        sentences.append(f"A payoff of {asked.payoff_unit:g} counts as one unit of money.")
    if facts.silent_menus:
        sentences.append(
            f"No rule is active on {facts.silent_menus:,} menus, which get an even split and no weights."
        )
    if facts.studies:
        sentences.append(f"Its {len(facts.studies)} studies count alike.")
    sentences += fit.estimate.notes()
    if fit.draws.source in ("subjects", "menus"):
        sentences.append(f"Intervals come from {len(fit.draws)} resamples of the {fit.draws.source}.")
    return " ".join(sentences)


def explanation(fit: Fitted, menu: Menus) -> str:
    chances, verdicts = fit.predict(menu)[0], fit.by_rule(menu, fit.inputs(menu).verdicts).iloc[0]
    shares = fit.responsibilities(menu).iloc[0].sort_values(ascending=False, kind="stable")
    descriptions = {rule.name: rule.description for rule in fit.design.rules_for(menu)}
    lines = [
        f"{chr(ord('a') + option)}: chosen with probability {chances[option]:.3f}   {menu.lottery(0, option)}"
        for option in np.flatnonzero(menu.available[0]).tolist()
    ]
    width = max(map(len, [*descriptions, "rule"]))
    lines += ["", f"{'rule':<{width}}  verdict   share"]
    for name, share in shares.items():
        verdict = "abstains" if verdicts[name] < 0 else chr(ord("a") + int(verdicts[name]))
        lines.append(f"{name:<{width}}  {verdict:<8}  {share:.3f}  {descriptions[name]}".rstrip())
    if (verdicts < 0).all():
        lines.append("No rule is active, so the options get an even split.")
    if fit.design.needs.likings:
        inputs = fit.scaled(menu)
        liked = fit.estimate.mean(lambda each: each.attribution(fit.gate, inputs).likings).sum()
        lines.append(f"Side bias decides {liked:.3f} of the choices, and the rules share the rest.")
    outside = fit.outside_range(menu).iloc[0][list(fit.feature_names)]
    lines += [f"Warning: {sentence}" for sentence in cautions(fit, menu)]
    if outside.any():
        lines.append(f"Warning: outside the training range of {', '.join(outside.index[outside])}.")
    return "\n".join(lines)


def cautions(fit: Fitted, menus: Menus) -> list[str]:
    """What to warn of when these menus are predicted."""
    return [sentence for sentence in (unfamiliar(fit, menus), _known_wrong(fit, menus)) if sentence]


def warn_about(fit: Fitted, menus: Menus) -> None:
    """Give each caution as a warning, from the line that called the public method."""
    for sentence in cautions(fit, menus):
        warnings.warn(sentence, stacklevel=3)


def known_faults(fit: Fitted, menus: Menus) -> Array:
    """Why each menu is known to be predicted wrongly, if the fit pools studies under a registered library."""
    rules = {rule.name for rule in fit.design.specification.rules}
    for entry in registry().entries["library"].values():
        if fit.training.studies and set(entry.component.rules) == rules:
            return np.asarray(entry.component.known_faults(menus))
    return np.full(len(menus), "", object)


def _known_wrong(fit: Fitted, menus: Menus) -> str:
    faults = known_faults(fit, menus)
    rows = np.flatnonzero(faults != "")
    if not len(rows):
        return ""
    return (
        f"{len(rows):,} of {len(menus):,} menus are of a kind that the model is known to get wrong. "
        f"The first, {menus.describe(int(rows[0]))}, {faults[rows[0]]}."
    )


def unfamiliar(fit: Fitted, menus: Menus) -> str:
    """A sentence on the menus of a kind that none of a pooled fit's studies had, if there are any."""
    kinds = fit.unseen_kinds(menus)
    rows = np.flatnonzero(kinds != "")
    if not len(rows):
        return ""
    return (
        f"{len(rows):,} of {len(menus):,} menus are unlike any that the model has seen, so their predictions "
        f"and intervals are untested. The first, {menus.describe(int(rows[0]))}, is of the kind: "
        f"{kinds[rows[0]]}."
    )
