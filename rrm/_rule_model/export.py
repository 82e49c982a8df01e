"""A posterior as ArviZ holds one."""

import inspect
from typing import Any

import numpy as np

from rrm._arrays import Array, Arrays
from rrm._errors import ConfigError
from rrm._plugins.gates import LinearGate
from rrm._rule_model import summaries
from rrm._rule_model.estimates.people import PeoplePosterior
from rrm._rule_model.estimates.posterior import JointPosterior
from rrm._rule_model.fitted import Fitted

_DIMENSIONS = {
    "weight": ["rule"],
    "coefficients": ["row", "term"],
    "slopes": ["row"],
    "likings": ["position"],
    "liking_share": ["position"],
    "group_weight": ["level", "rule"],
    "subject_weight": ["subject", "rule"],
    "subject_liking": ["subject", "position"],
    "choices": ["cell"],
}


def to_arviz(fit: Fitted) -> Any:
    estimate, chains = fit.estimate, fit.estimate.diagnostics.chains
    if not chains or not isinstance(fit.gate, LinearGate):
        raise ConfigError("Only a sampled fit, such as rule_gating_lab's, has a posterior to export.")
    try:
        import arviz
    except ImportError:
        raise ConfigError("to_arviz needs ArviZ. Install it with: pip install arviz") from None
    kept = (
        estimate.complete_draws if isinstance(estimate, JointPosterior) else np.arange(len(estimate.points))
    )
    groups = {"posterior": _posterior(fit, kept)}
    if isinstance(estimate, JointPosterior):
        groups["log_likelihood"] = {"choices": _log_likelihood(fit, estimate, kept)}
        # A draw stands for the moves since the one before it, so that thinning hides no divergence.
        totals = estimate.diverging.cumsum()[kept]
        groups["sample_stats"] = {"diverging": np.diff(totals, prepend=0) > 0}
    by_chain = {
        group: {name: np.reshape(each, (chains, -1, *each.shape[1:])) for name, each in values.items()}
        for group, values in groups.items()
    }
    coordinates = {
        "rule": [rule.name for rule in fit.design.library],
        "row": fit.design.rows,
        "term": ["intercept", *fit.gate.terms(fit.feature_names)],
        "position": [chr(ord("a") + position) for position in range(fit.design.layout.options)],
        "subject": list(fit.design.layout.subjects),
    }
    # Before version 1, ArviZ took each group as an argument of its own.
    if "posterior" in inspect.signature(arviz.from_dict).parameters:
        return arviz.from_dict(**by_chain, coords=coordinates, dims=_DIMENSIONS)
    return arviz.from_dict(by_chain, coords=coordinates, dims=_DIMENSIONS)


def _posterior(fit: Fitted, kept: Array) -> Arrays:
    estimate, training, rules = fit.estimate, fit.training, len(fit.design.library)
    drawn = {name.removeprefix("draws."): values for name, values in estimate.points_as_arrays().items()}
    drawn |= {"weight": training.weight_draws, "liking_share": training.liking_draws}
    if training.group_draws.size:
        drawn["group_weight"] = training.group_draws[..., :rules]
    drawn = {name: values[kept] for name, values in drawn.items()}
    if isinstance(estimate, PeoplePosterior):
        own = summaries.subject_draws(
            estimate, fit.gate, estimate.observed.inputs, len(fit.design.layout.subjects)
        )
        drawn |= {"subject_weight": own[..., :rules], "subject_liking": own[..., rules:]}
    return drawn


def _log_likelihood(fit: Fitted, estimate: JointPosterior, kept: Array) -> Array:
    """Draws × cells. A cell holds one subject's choices from one menu, or everyone's if pooled."""
    from scipy.special import gammaln

    choices, found = estimate.observed.choices, []
    cell = np.unique(choices.cell, return_inverse=True)[1]
    trials = np.bincount(cell, choices.count)
    for index, draw in enumerate(kept):
        chances = estimate.observed_chances(fit.gate, index, choices.unit, choices.menu)
        concentration = estimate.points[draw].concentration
        expected = concentration * (chances[np.arange(len(cell)), choices.option] + 1e-9) + choices.earlier
        own = np.bincount(cell, gammaln(expected + choices.count) - gammaln(expected))
        found.append(own - gammaln(concentration + trials) + gammaln(concentration))
    return np.array(found)
