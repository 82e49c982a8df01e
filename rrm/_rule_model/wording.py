"""A fit in words."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from rrm._data.menus import Menus
from rrm._plugins.models import DEFAULT_LEARNING_RATE

if TYPE_CHECKING:
    from rrm._rule_model.fitted import FittedRuleModel


class Text(str):
    """Text that has been printed already, so a notebook need not show it again."""

    def _ipython_display_(self, **_: Any) -> None:
        pass


def method(fit: FittedRuleModel) -> str:
    model, facts = fit.model, fit._training
    steps = int(fit._parameters["steps"])
    adam = f"Adam at rate {model.learning_rate or DEFAULT_LEARNING_RATE:g}"
    optimizer = "Levenberg–Marquardt" if model.optimizer == "levenberg_marquardt" else adam
    objective = "the likelihood of the counts" if model.objective == "likelihood" else "squared error"
    ridge = f"a ridge of {fit.ridge:g}" if fit.ridge else "no ridge"
    ridge += " toward a prior model" if model.prior is not None and fit.ridge else ""
    ridge += ", chosen by inner cross-validation" if model.ridge == "cv" else ""
    outcome = {
        True: f"It converged in {steps} steps.",
        False: f"It had NOT converged after {steps} steps.",
        None: f"It ran {steps} steps, with no test of convergence.",
    }
    sentences = [
        f"{len(facts['weights'])} rules and the {model.gate.name} gate on {len(fit.feature_names)} features, "
        f"fitted to {facts['menus']:,} menus of {facts['data']}{' (SIMULATED)' if fit.simulated else ''} "
        f"by {optimizer} on {objective}, with {ridge}.",
        outcome[fit.converged],
    ]
    if model.payoff_unit != 1:
        sentences.append(f"A payoff of {model.payoff_unit:g} counts as one unit of money.")
    if facts["silent_menus"]:
        sentences.append(
            f"No rule is active on {facts['silent_menus']:,} menus, which get an even split and no weights."
        )
    if fit._draws:
        sentences.append(f"Intervals come from {len(fit._draws)} resamples of the {facts['resampled']}.")
    return " ".join(sentences)


def explanation(fit: FittedRuleModel, menu: Menus) -> str:
    chances, verdicts = fit.predict(menu)[0], fit.verdicts(menu).iloc[0]
    shares = fit.responsibilities(menu).iloc[0].sort_values(ascending=False, kind="stable")
    descriptions = {rule.name: rule.description for rule in fit.model._rules_for(menu)}
    lines = [
        f"{chr(ord('a') + option)}: chosen with probability {chances[option]:.3f}   {menu.lottery(0, option)}"
        for option in np.flatnonzero(menu.available[0]).tolist()
    ]
    width = max(map(len, [*descriptions, "rule"]))
    lines += ["", f"{'rule':<{width}}  verdict   share"]
    for name, share in shares.items():
        verdict = "abstains" if verdicts[name] < 0 else chr(ord("a") + verdicts[name])
        lines.append(f"{name:<{width}}  {verdict:<8}  {share:.3f}  {descriptions[name]}".rstrip())
    if (verdicts < 0).all():
        lines.append("No rule is active, so the options get an even split.")
    outside = fit.outside_range(menu).iloc[0]
    if outside.any():
        lines.append(f"Warning: outside the training range of {', '.join(outside.index[outside])}.")
    return "\n".join(lines)
