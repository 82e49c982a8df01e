"""The traits by which people who follow prospect theory differ, and their priors."""

import dataclasses
from typing import Self

import numpy as np
from scipy.linalg import block_diag, helmert

import rrm
from rrm_benchmarks import contextual_kernel as kernel
from rrm_benchmarks.contextual_cells import in_own_units

# In the kernel's order and on its scales: the mean and SD of the population's mean, and the median SD
# between people. A parameter of losses is given as its ratio to that of gains.
_PRIORS = {
    "sharpness": (np.log(10), 1.5, 0.6),
    "gain_power": (np.log(0.8), 0.7, 0.25),
    "loss_power": (0.0, 0.5, 0.1),
    "loss_aversion": (np.log(1.3), 1.0, 0.35),
    "gain_curvature": (np.log(0.7), 0.7, 0.3),
    "loss_curvature": (0.0, 0.5, 0.15),
    "gain_elevation": (0.0, 1.0, 0.3),
    "loss_elevation": (0.0, 1.0, 0.3),
    "lapse": (-3.0, 1.5, 0.8),
    "range_scaling": (0.0, 3.0, 0.5),
}
_BONUS, _GUESS = (0.0, 1.0, 0.2), (0.0, 1.0, 0.5)
# This is the prior SD of one trait's regression on an earlier one, with both in their typical spreads.
_LINK = 0.3
FURTHEST = 8.0  # SDs of a population parameter's prior. Further out, rounding spoils the density.
_ALWAYS = 30.0  # These log odds stand for a probability of 1.


@dataclasses.dataclass(frozen=True, eq=False)
class Traits:
    """For each trait, the prior's `typical` mean, its `doubt`, and the typical `spread` between people.

    A person's parameters for the kernel are `fixed` plus their traits times the `basis`. The first `linked`
    traits, those of value and weighting, are correlated. Choices say too little of the others' correlations.
    `links` is linked × linked: the prior SD of a trait's regression on an earlier one.
    """

    typical: rrm.Array
    doubt: rrm.Array
    spread: rrm.Array
    basis: rrm.Array
    fixed: rrm.Array
    linked: int
    links: rrm.Array

    @classmethod
    def of(cls, options: int, full: bool) -> Self:
        """Unless `full`, gains and losses share a power and values are always scaled by their range."""
        priors = np.array([*_PRIORS.values(), *[_BONUS] * (options - 1), *[_GUESS] * (options - 1)])
        # Only differences between positions matter.
        basis = block_diag(np.eye(kernel.POSITIONS), helmert(options), helmert(options))
        links = np.full((kernel.LAPSE, kernel.LAPSE), _LINK)
        for gains in (kernel.POWER, kernel.CURVATURE):
            basis[gains, gains + 1] = 1
            # A parameter of losses that owes nothing to that of gains is then only one SD from the prior.
            links[gains + 1, gains] = priors[gains, 2] / priors[gains + 1, 2]
        fixed, free = np.zeros(basis.shape[1]), np.ones(len(basis), bool)
        if not full:
            fixed[kernel.SCALING], free[[kernel.POWER + 1, kernel.SCALING]] = _ALWAYS, False
        typical, doubt, spread = priors[free].T
        linked = np.flatnonzero(free[: kernel.LAPSE])
        return cls(typical, doubt, spread, basis[free], fixed, len(linked), links[np.ix_(linked, linked)])

    def parameters(self, traits: rrm.Array) -> rrm.Array:
        return np.asarray(traits @ self.basis + self.fixed)


def named(parameters: rrm.Array, inputs: rrm.Arrays) -> rrm.Arrays:
    """From … × the kernel's parameters, those that these menus say something about, in their own units."""
    options = inputs["available"].shape[1]
    values = in_own_units(parameters, options)
    found = dict(zip(_PRIORS, np.moveaxis(values, -1, 0), strict=False))
    gains, losses = (inputs["payoff"] > 0).any(), (inputs["payoff"] < 0).any()
    idle = [
        name
        for name in found
        if (name.startswith("gain") and not gains) or (name.startswith("loss") and not losses)
    ]
    if not (gains and losses):
        idle.append("loss_aversion")
    tails = np.tile(inputs["tails"], 2)[inputs["tail"][0]]
    for side, own in (("gain", tails[inputs["payoff"] > 0]), ("loss", tails[inputs["payoff"] < 0])):
        # The curvature does not change an even chance, so such menus cannot estimate it.
        if np.isin(own, [0.5, 1]).all():
            idle.append(f"{side}_curvature")
        if (own == 1).all():
            idle.append(f"{side}_elevation")
    bonus = values[..., kernel.POSITIONS : kernel.POSITIONS + options]
    if options == 2:
        found["side_bias"] = bonus[..., 0] - bonus[..., 1]
    else:
        found |= {f"side_bias_{chr(ord('a') + k)}": bonus[..., k] for k in range(options)}
    return {name: each for name, each in found.items() if name not in idle}
