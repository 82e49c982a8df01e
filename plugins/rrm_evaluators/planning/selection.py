"""Choosing menus that minimise a posterior variance: greedily, and then by exchanges (Fedorov, 1972)."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import rrm
from rrm_evaluators.planning.crowd import Crowd, Cues
from rrm_evaluators.planning.information import (
    LEAST_MISFIT_SD,
    gate_prior,
    weight_gradient,
    with_least_masses,
)

BESIDE_THE_FOCUS = 0.1  # The other weights keep this emphasis, or they would be given up for any small gain.
_MOST_PASSES, _TURNS, _GUESSING, _FREE_MASS_SD = 3, 4, 0.25, 0.3
_MASS_SD = 0.15  # The prior SD of a rule's mass is this times the root of that mass.


@dataclasses.dataclass(frozen=True, eq=False)
class Aim:
    """Some quantities to estimate under one truth, in a model that is linear in its parameters.

    Attributes:
        rows: Candidates × (options − 1) × parameters. A menu adds their outer products to the precision.
        prior: The parameters' precision.
        targets: Quantities × parameters.
        importance: Beside that of other aims.
    """

    rows: rrm.Array
    prior: rrm.Array
    targets: rrm.Array
    importance: float = 1.0


def aims_at_weights(
    crowds: Sequence[Crowd], cues: Cues, reference: Cues, subjects: int, focus: Sequence[int], seed: int
) -> list[Aim]:
    """The weights on the reference menus, or those at the places in `focus`, for two people of each crowd.

    A design for the truths just as they are would rely on what a study is meant to find out. So the people
    have their slopes whole, halved or not at all, and the second has their weights dealt anew to the rules.
    The sparse prior keeps most rules near zero, though any might be used, so the rules take turns at that.
    """
    random, parts, aims = np.random.default_rng(seed), len(cues.parts), []
    emphasis = np.full(parts + 1, BESIDE_THE_FOCUS if focus else 1.0)
    emphasis[list(focus)] = 1.0
    others = np.setdiff1d(np.arange(parts), focus)
    for turn, crowd in enumerate([*crowds, *crowds]):
        person = crowd.one_person(0)
        masses = person.masses.copy()
        if turn >= len(crowds):
            masses[others] = random.permutation(masses[others])
            masses[:parts] *= (1 - _GUESSING) / masses[:parts].sum()
            masses[parts:] = _GUESSING / cues.options
        person = dataclasses.replace(person, masses=masses, slopes=person.slopes * (turn % 3) / 2)
        free = np.ones(len(masses), bool)
        free[others] = (others + turn) % _TURNS == 0
        model = linear_rule_model(person, cues, subjects, free)
        targets = weight_gradient(with_least_masses(person), reference) * emphasis[:, None]
        aims.append(Aim(model.rows, model.prior, targets))
    return aims


class LinearModel(NamedTuple):
    """The `rows` and `prior` of an `Aim`."""

    rows: rrm.Array
    prior: rrm.Array


def linear_rule_model(crowd: Crowd, cues: Cues, subjects: int, free: rrm.Array) -> LinearModel:
    """Its parameters are the log masses and slopes. The masses that are `free` may be large."""
    crowd = with_least_masses(crowd)
    factors, chances = crowd.factors(cues), crowd.chances(cues)
    by_person, by_menu = factors.by_person, factors.by_menu
    per_total = 1 / (by_person @ by_menu.T)
    own = (per_total.T @ by_person)[:, None] * cues.backing
    by_mass = (own - np.tensordot(chances * per_total[..., None], by_person, (0, 0))) * by_menu[:, None]
    derivatives = np.dstack([by_mass, by_mass * cues.margins[:, None]]) / len(by_person)
    mass_sd = np.maximum(_MASS_SD * np.sqrt(crowd.masses), _FREE_MASS_SD * free)
    return LinearModel(
        in_units_of_noise(derivatives, crowd, cues, subjects), gate_prior(crowd, cues, mass_sd)
    )


def in_units_of_noise(derivatives: rrm.Array, crowd: Crowd, cues: Cues, subjects: int) -> rrm.Array:
    """Menus × options × anything that moves the rates, over the noise from sampling and from misfit."""
    from scipy.linalg import helmert

    chances, contrasts = crowd.chances(cues), helmert(cues.options)
    within = chances.mean(axis=0)[..., None] * np.eye(cues.options)
    within -= chances.transpose(1, 2, 0) @ chances.swapaxes(0, 1) / len(chances)
    within = contrasts @ within @ contrasts.T
    misfit = max(crowd.population.misfit_sd, LEAST_MISFIT_SD) ** 2 / 2
    # No rate is known more finely than one subject's choice, however certain it is expected to be.
    noise = (
        within / subjects + misfit * within @ within + np.eye(len(contrasts)) * (0.01**2 + 1 / subjects**2)
    )
    return np.asarray(np.linalg.solve(np.linalg.cholesky(noise), contrasts @ derivatives))


def choose(aims: Sequence[Aim], count: int, kept: int) -> rrm.Array:
    """So many rows of the candidates, among which are the first `kept`.

    Each step is linear in the number of candidates.
    """
    states, chosen = [_State(aim) for aim in aims], list[int]()

    def take(row: int | None = None) -> int:
        if row is None:
            gains = np.sum([state.gains() for state in states], axis=0)
            gains[chosen] = -np.inf
            row = int(gains.argmax())
        for state in states:
            state.change(row, 1)
        chosen.append(row)
        return row

    for at in range(count):
        take(at if at < kept else None)
    for _ in range(_MOST_PASSES):
        before = set(chosen)
        for row in chosen[kept:]:
            chosen.remove(row)
            for state in states:
                state.change(row, -1)
            take()
        if set(chosen) == before:
            break
    return np.array(chosen)


class _State:
    """An aim's posterior covariance under the menus so far, kept up by rank-one updates."""

    def __init__(self, aim: Aim) -> None:
        rows = aim.rows.reshape(-1, aim.rows.shape[2])
        self._aim, self._columns = aim, np.ascontiguousarray(rows.T)
        self._covariance, self._loss = np.linalg.inv(aim.prior), aim.targets.T @ aim.targets
        spread = rows @ self._covariance
        self._variance = (spread * rows).sum(axis=1)
        self._reduction = ((spread @ aim.targets.T) ** 2).sum(axis=1)

    def gains(self) -> rrm.Array:
        """The part of the targets' summed variance that each candidate would remove."""
        each = (self._reduction / (1 + self._variance)).reshape(self._aim.rows.shape[:2]).sum(axis=1)
        return np.asarray(each * (self._aim.importance / (self._covariance * self._loss).sum()))

    def change(self, candidate: int, sign: int) -> None:
        """Add a menu, or with a sign of -1 remove it."""
        for row in self._aim.rows[candidate]:
            along = self._covariance @ row
            size, weighed = sign / (1 + sign * row @ along), self._loss @ along
            shared, crossed = np.array([along, self._covariance @ weighed]) @ self._columns
            self._reduction += size * shared * (size * shared * (along @ weighed) - 2 * crossed)
            self._variance -= size * shared**2
            self._covariance -= size * np.outer(along, along)
