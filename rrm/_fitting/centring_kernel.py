"""Metropolis steps on the population's means and SDs that leave every subject as they are.

The sampler moves subjects as deviations from the population, which suits a trait that their choices say
little about. Where choices say much, it is this step that moves the population (Yu and Meng, 2011).
"""

import math
from typing import Any, NamedTuple

from rrm._arrays import Array
from rrm._fitting.prior_kernel import Structure, Values, Workspace, fill_values, share_prior
from rrm._fitting.simd import exact, inlined


class Moments(NamedTuple):
    """All that the step needs of the subjects.

    Attributes:
        columns: The table's columns that multiply the terms of a subject: the mean, and effects.
        terms: Terms × terms: their products, summed over subjects.
        products: Terms × traits: those with the subjects' deviations.
        squares: The deviations' own, for each trait.
        before: The parameters from which those deviations are measured.
        unused: Room for a gradient.
    """

    columns: Array
    terms: Array
    products: Array
    squares: Array
    before: Values
    unused: Array


class Proposals(NamedTuple):
    """For each try: the place in the point, the step, and the logarithm of a uniform number."""

    places: Array
    steps: Array
    thresholds: Array


@inlined
def _log_density(point: Any, model: Structure, work: Workspace, moments: Moments) -> float:
    """Without the standard normal priors of the point's numbers."""
    fill_values(point, model, work.values)
    value = share_prior(point, model, work.values, work.by_value, moments.unused)
    table, spreads = work.values.table, work.values.spreads
    before, columns = moments.before.table, moments.columns
    for trait in range(len(moments.squares)):
        squares = moments.squares[trait] * moments.before.spreads[trait] ** 2
        for i in range(len(columns)):
            shift = before[columns[i], trait] - table[columns[i], trait]
            squares += 2 * shift * moments.products[i, trait] * moments.before.spreads[trait]
            for j in range(len(columns)):
                squares += (
                    shift * moments.terms[i, j] * (before[columns[j], trait] - table[columns[j], trait])
                )
        value -= squares / spreads[trait] ** 2 / 2 + model.persons * math.log(spreads[trait])
    return float(value)


@exact
def redraw(point: Any, model: Structure, work: Workspace, moments: Moments, proposals: Proposals) -> None:
    """Moves the point's shared numbers, and leaves their new parameters in the workspace."""
    fill_values(point, model, moments.before)
    value = _log_density(point, model, work, moments)
    for attempt in range(len(proposals.places)):
        at = proposals.places[attempt]
        old = point[at]
        point[at] += proposals.steps[attempt]
        proposed = _log_density(point, model, work, moments)
        if proposals.thresholds[attempt] < proposed - value + (old**2 - point[at] ** 2) / 2:
            value = proposed
        else:
            point[at] = old
    fill_values(point, model, work.values)
