"""Draws of the weights of groups and of subjects, and the quantities on which the chains are checked."""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

from rrm._arrays import Array, Arrays
from rrm._fitting.crowd import Crowd
from rrm._plugins.gates import Gate
from rrm._rule_model.estimates.base import Estimate
from rrm._rule_model.estimates.people import PeoplePosterior
from rrm._rule_model.hierarchy import Hierarchy
from rrm._rule_model.inputs import Inputs, some_menus
from rrm._rule_model.parameters import Parameters

USED = 0.02  # A rule counts as used above this weight.
_MENUS_FOR_MEANS, _MENUS_FOR_CHECKS = 500, 120
_NEWCOMERS_FOR_CHECKS = 128


def group_draws(estimate: Estimate, gate: Gate, inputs: Inputs) -> Array:
    """Draws × levels × (rules, then positions): the weights and likings if everyone had each level."""
    if not isinstance(estimate, PeoplePosterior) or not len(estimate.hierarchy.levels):
        return np.empty(0)
    hierarchy, some = estimate.hierarchy, inputs.subset(some_menus(len(inputs.verdicts), _MENUS_FOR_MEANS))
    levels = range(len(hierarchy.levels))
    return np.array(
        [_means(hierarchy, draw, point, gate, some, levels) for draw, point in enumerate(estimate.points)]
    )


def subject_draws(estimate: PeoplePosterior, gate: Gate, inputs: Inputs, subjects: int) -> Array:
    """Kept draws × subjects × (rules, then positions), as means over the menus and a subject's conditions."""
    hierarchy, some = estimate.hierarchy, inputs.subset(some_menus(len(inputs.verdicts), _MENUS_FOR_MEANS))
    assert some.positions is not None
    seen, first, units = np.unique(hierarchy.subject, return_index=True, return_counts=True)
    found = np.empty((len(hierarchy.kept), subjects, len(some.owners) + some.available.shape[1]), np.float32)
    for own, draw, offsets in zip(found, hierarchy.kept, hierarchy.offsets, strict=True):
        point = estimate.points[draw]
        if len(seen) < subjects:  # A subject with no trials could be anyone in the population.
            newcomers = _by_person(hierarchy, point.scores(gate, some), some, hierarchy.population(draw))
            own[:] = newcomers[(np.arange(subjects) + 7 * draw) % len(newcomers)]
        by_unit = _by_person(hierarchy, point.scores(gate, some), some, offsets)
        own[seen] = np.add.reduceat(by_unit, first) / units[:, None]
    return found


def stated(estimate: Estimate, gate: Gate, inputs: Inputs) -> Arrays:
    """What a report states, with a first axis for the draws.

    Weights are rounded as finely as any report gives them: whether one is 1e-9 or 1e-6 needs no agreement.
    """
    inputs = inputs.subset(some_menus(len(inputs.verdicts), _MENUS_FOR_CHECKS))
    rules, points = len(inputs.owners), estimate.points
    if not isinstance(estimate, PeoplePosterior):
        means = np.array([[np.hstack(point.attribution(gate, inputs)).mean(axis=0)] for point in points])
    else:
        hierarchy = estimate.hierarchy
        fewer = dataclasses.replace(
            hierarchy, newcomers=np.minimum(hierarchy.newcomers, _NEWCOMERS_FOR_CHECKS)
        )
        levels = [None, *range(len(hierarchy.levels))]
        means = np.array(
            [_means(fewer, draw, point, gate, inputs, levels) for draw, point in enumerate(points)]
        )
    means = _with_twins_summed(means, estimate, inputs)
    weights, slopes = means[:, 0, :rules], np.array([point.slopes for point in points])[:, inputs.owners]
    assert inputs.margins is not None and inputs.positions is not None
    # Only the trends of a rule that is used are reported, and those on the context beside the last row's.
    used = (weights > USED).mean(axis=0) > 0.9
    context = np.array([point.coefficients for point in points])[..., 1:]
    context = (context[:, inputs.owners] - context[:, -1:]).swapaxes(1, 2) * used
    slopes = slopes * used * (np.ptp(inputs.margins, axis=0) > 0)
    found = {"weight": weights, "liking": means[:, 0, rules:], "slope": np.hstack([slopes[:, None], context])}
    if means.shape[1] > 1:
        groups, pairs = means[:, 1:], list(itertools.combinations(range(means.shape[1] - 1), 2))
        guessing = groups[..., :rules][..., inputs.positions >= 0].sum(axis=2, keepdims=True)
        deliberate = groups[..., :rules] / np.maximum(1 - guessing, 1e-9) * (inputs.positions < 0)
        found["group"] = groups
        for name, each in (("difference", groups), ("deliberate_difference", deliberate)):
            found[name] = np.stack([each[:, later] - each[:, earlier] for earlier, later in pairs], axis=1)
    return {name: values.round(3) for name, values in found.items()}


def _with_twins_summed(values: Array, estimate: Estimate, inputs: Inputs) -> Array:
    """… × (rules, then positions), with their sum in place of each of the rules that always agree.

    The prior divides that sum afresh in every draw, which would hide any disagreement between the chains.
    """
    assert estimate.scaling.twins is not None
    column = np.full(values.shape[-1], -1)
    column[: len(inputs.owners)] = estimate.scaling.twins[inputs.owners]
    alike = ((column[:, None] == column) & (column >= 0)) | np.eye(len(column), dtype=bool)
    return np.asarray(values @ alike.astype(values.dtype))


def stated_of_subjects(estimate: PeoplePosterior, gate: Gate, inputs: Inputs) -> Arrays:
    """As `stated`, for each subject's weights and likings, and the weights' SD between subjects."""
    inputs = inputs.subset(some_menus(len(inputs.verdicts), _MENUS_FOR_CHECKS))
    own = subject_draws(estimate, gate, inputs, int(estimate.hierarchy.subject.max()) + 1)
    own = _with_twins_summed(own, estimate, inputs)
    return {"subject": own.round(2), "spread": own[..., : len(inputs.owners)].std(axis=1).round(3)}


def _means(
    hierarchy: Hierarchy,
    draw: int,
    point: Parameters,
    gate: Gate,
    inputs: Inputs,
    levels: Sequence[int | None],
) -> Array:
    """Levels × (rules, then positions). The level None is the whole population."""
    scores = point.scores(gate, inputs)
    return np.array(
        [
            _by_person(hierarchy, scores, inputs, hierarchy.population(draw, level)).mean(axis=0)
            for level in levels
        ]
    )


def _by_person(hierarchy: Hierarchy, scores: Array, inputs: Inputs, offsets: Array) -> Array:
    assert inputs.positions is not None
    crowd = Crowd.of(scores, inputs.verdicts, hierarchy.by_rule(offsets, inputs))
    return np.hstack(crowd.attribution(inputs.positions, inputs.available.shape[1], "person"))
