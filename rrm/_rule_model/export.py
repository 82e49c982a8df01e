"""A posterior as ArviZ holds one."""

import inspect
from typing import Any

import numpy as np

from rrm._errors import ConfigError
from rrm._plugins.gates import LinearGate
from rrm._rule_model.fitted import Fitted


def to_arviz(fit: Fitted) -> Any:
    chains = fit.estimate.diagnostics.chains
    if not chains or not isinstance(fit.gate, LinearGate):
        raise ConfigError("Only a sampled fit, such as rule_gating_lab's, has a posterior to export.")
    try:
        import arviz
    except ImportError:
        raise ConfigError("to_arviz needs ArviZ. Install it with: pip install arviz") from None
    drawn = {name.removeprefix("draws."): values for name, values in fit.estimate.points_as_arrays().items()}
    drawn |= {"weight": fit.training.weight_draws, "liking_share": fit.training.liking_draws}
    posterior = {name: np.reshape(each, (chains, -1, *each.shape[1:])) for name, each in drawn.items()}
    labels: dict[str, Any] = {
        "coords": {
            "rule": [rule.name for rule in fit.design.library],
            "row": fit.design.rows,
            "term": ["intercept", *fit.gate.terms(fit.feature_names)],
            "position": [chr(ord("a") + position) for position in range(fit.design.layout.options)],
        },
        "dims": {"weight": ["rule"], "coefficients": ["row", "term"], "slopes": ["row"]}
        | {name: ["position"] for name in ("likings", "liking_share")},
    }
    if "posterior" in inspect.signature(arviz.from_dict).parameters:  # before ArviZ 1
        return arviz.from_dict(posterior=posterior, **labels)
    return arviz.from_dict({"posterior": posterior}, **labels)
