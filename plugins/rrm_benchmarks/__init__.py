"""The models that rule gating is compared with."""

import rrm
from rrm_benchmarks import baselines, contextual, neural, parametric


@rrm.hookimpl
def rrm_models() -> list[rrm.Model]:
    return [
        neural.NeuralEU(),
        neural.NeuralPT(),
        neural.NeuralCPT(),
        neural.ValueBased(),
        neural.ContextDependent(),
        neural.MixtureOfTheories(),
        parametric.Constant(),
        parametric.ExpectedValue(),
        parametric.ProspectTheory(),
        contextual.RangeProspectTheory(),
        baselines.FractionalLogit(),
        baselines.BoostedTrees(),
    ]
