"""The credible intervals to expect, from a normal likelihood of the weights and the lab model's sparse prior.

That prior pins unused rules near zero, which narrows the other rules' intervals too. No normal approximation
shows this, so many small posteriors are sampled side by side.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

import rrm
from rrm_evaluators.planning.crowd import Cues

# As in the lab report, a rule is used if its weight is above USED with a probability of SURE.
USED, SURE = 0.02, 0.95
# These are the median of the Dirichlet prior's concentration, and the SD of its logarithm.
_SPARSITY, _SPARSITY_SD = 0.13, 1.0
_KEPT, _WARM_UP = 160, 20  # These count sweeps, in each of which every weight moves about twice.
_TINY = 1e-100


@dataclasses.dataclass(frozen=True, eq=False)
class Expected:
    """Cases × weights: the mean `width` of the 95% interval, and the chance of being `detected` as used."""

    width: rrm.Array
    detected: rrm.Array


def expected_intervals(
    weights: Sequence[rrm.Array], covariances: Sequence[rrm.Array], cues: Cues, studies: int, seed: int
) -> Expected:
    """For each case of true weights and their error's covariance, means over so many imagined studies."""
    random, count = np.random.default_rng(seed), len(cues.names)
    # The weights sum to 1, so the error has no variance in that direction and any may be added.
    sizes, axes = np.linalg.eigh(np.repeat(covariances, studies, axis=0) + 1 / count)
    roots = axes / np.sqrt(sizes.clip(min=1e-8))[:, None]
    truth = np.repeat(weights, studies, axis=0).clip(min=1e-6)
    pull = (roots @ random.standard_normal((*truth.shape, 1)))[..., 0]
    members = np.array([len(part) for part in cues.parts])
    draws = _sampled(truth, roots @ roots.swapaxes(1, 2), pull, members, random)
    low, high = np.quantile(draws, [0.025, 0.975], axis=0, method="weibull")
    found = high - low, (draws > USED).mean(axis=0) >= SURE
    return Expected(*(each.T.reshape(-1, studies, count).mean(axis=1) for each in found))


def _sampled(
    start: rrm.Array, precision: rrm.Array, pull: rrm.Array, members: rrm.Array, random: np.random.Generator
) -> rrm.Array:
    """Draws × weights × chains. `pull` is the log likelihood's gradient at the `start`.

    A move shares out the sum of two weights anew.
    """
    weights, pull, precision = start.T.copy(), pull.T.copy(), precision.transpose(1, 2, 0).copy()
    count, chains = weights.shape
    sparsity, draws = np.full(chains, _SPARSITY), []
    for _ in range(_WARM_UP + _KEPT):
        sparsity = _next_sparsity(sparsity, weights, members, random)
        shapes = np.vstack([np.outer(members, sparsity), np.ones(chains)])
        # Half of the moves involve one of the heavier weights, from which an unused rule can take.
        chances = (weights.sum(axis=1) / weights.sum() + 1 / count) / 2
        for first, second in enumerate(np.asarray(random.choice(count, count, p=chances))):
            if first != second:
                along = precision[first] - precision[second]
                pair, curvature = [first, second], (along[first] - along[second]).clip(min=1e-6)
                moved = _shared_anew(
                    weights[pair], shapes[pair], pull[first] - pull[second], curvature, random
                )
                pull -= along * (moved[0] - weights[first])
                weights[pair] = moved
        draws.append(weights.copy())
    return np.array(draws[_WARM_UP:])


def _shared_anew(
    pair: rrm.Array, shapes: rrm.Array, slope: rrm.Array, curvature: rrm.Array, random: np.random.Generator
) -> rrm.Array:
    """A Metropolis move of 2 × chains of weights. It proposes from the likelihood, or from either's prior."""
    total, sd = pair.sum(axis=0), curvature**-0.5
    centre, reach = pair[0] + slope / curvature, np.minimum(total, 4 * sd)
    kind, uniform, threshold = random.random((3, len(total)))
    small = np.maximum(reach * uniform ** (1 / shapes), _TINY)
    normal = centre + sd * random.standard_normal(len(total))
    first = np.where(kind < 0.25, small[0], np.where(kind < 0.5, total - small[1], normal))
    proposed = np.array([first, np.where((kind >= 0.25) & (kind < 0.5), small[1], total - first)])
    inside = (proposed > 0).all(axis=0)
    both = np.array([pair, np.where(inside, proposed, pair)])
    likelihood = np.exp(-np.minimum((both[:, 0] - centre) ** 2 * curvature / 2, 600))
    priors = both ** (shapes - 1)
    near_zero = (priors * shapes / reach**shapes * (both <= reach)).sum(axis=1)
    ratio = likelihood * priors.prod(axis=1) / (near_zero / 2 + likelihood / (sd * np.sqrt(2 * np.pi)))
    return np.asarray(np.where(threshold * ratio[0] < ratio[1], both[1], pair))


def _next_sparsity(
    sparsity: rrm.Array, weights: rrm.Array, members: rrm.Array, random: np.random.Generator
) -> rrm.Array:
    from scipy.special import gammaln

    both = np.array([sparsity, sparsity * np.exp(random.normal(0, 0.4, len(sparsity)))])
    density = gammaln(both * members.sum() + 1) - gammaln(both[..., None] * members).sum(axis=2)
    density += both * (members @ np.log(weights[:-1])) - (np.log(both / _SPARSITY) / _SPARSITY_SD) ** 2 / 2
    return np.where(np.log(random.random(len(sparsity))) < density[1] - density[0], both[1], sparsity)
