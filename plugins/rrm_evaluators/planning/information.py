"""The Fisher information that one subject's choices carry about the population's weights.

Each simulated subject's likelihood is linearised around their own random effects, which are then
integrated out. Pharmacometricians plan trials in this way (Retout and Mentré, 2003).
"""

import dataclasses
from typing import NamedTuple, Self

import numpy as np

import rrm
from rrm_evaluators.planning.crowd import Crowd, Cues, offset_covariance

# The lab model's priors, as normal distributions. docs/lab.md has their own forms.
SLOPE_SD, COMMON_SLOPE_SD, SIDE_BIAS_SD = 0.5, 1.0, 0.5
# A posterior keeps some room for what is truly absent, so information is taken at no less than these.
LEAST_MISFIT_SD, LEAST_SPREAD, LEAST_MASS, _LEAST_SLOPE = 0.1, 0.15, 0.01, 0.1
# A simulated crowd has PEOPLE members, and _DRAWS draws of each one's random effects.
PEOPLE, _DRAWS = 128, 32
MOST_MENUS = 1000  # The cost grows with the square of the number of menus.


@dataclasses.dataclass(frozen=True, eq=False)
class Information:
    """The parameters are the columns' log masses, their slopes, and the menus' misfit.

    Attributes:
        per_subject: Parameters × parameters.
        prior: The precision of the parameters' prior, which is all but flat for the masses.
        gradient: Weights × parameters.
        weights: The true ones.
    """

    per_subject: rrm.Array
    prior: rrm.Array
    gradient: rrm.Array
    weights: rrm.Array

    @classmethod
    def of(cls, crowd: Crowd, cues: Cues, reference: Cues, seed: int) -> Self:
        """From choices on the menus of `cues`, about the weights on those of `reference`."""
        from scipy.linalg import block_diag, helmert

        weights, crowd = crowd.weights(reference).mean(axis=0), with_least_masses(crowd)
        spread = np.linalg.inv(offset_covariance(crowd.population, cues, LEAST_SPREAD))
        linear = _linearised(crowd, cues, _as_far_as_known(crowd, cues, spread, seed))
        root, by_mass = linear.root, linear.by_mass
        by_gate = np.concatenate([by_mass, by_mass * cues.margins[:, None]], axis=3)
        contrasts = helmert(cues.options).T
        by_misfit = root * (contrasts - (root**2 * contrasts).sum(axis=2, keepdims=True))

        people, columns = len(by_mass), by_mass.shape[3]
        rows = by_gate.reshape(people, -1, 2 * columns)
        gate = rows.swapaxes(1, 2) @ rows
        mixed = (by_misfit.swapaxes(2, 3) @ by_gate).reshape(people, -1, 2 * columns)
        misfit = block_diag(*(by_misfit.swapaxes(2, 3) @ by_misfit).mean(axis=0))
        known = np.block([[gate.mean(axis=0), mixed.mean(axis=0).T], [mixed.mean(axis=0), misfit]])
        # What is lost by not knowing each subject's random effects.
        shared = np.concatenate([gate[..., :columns], mixed[..., :columns]], axis=1).swapaxes(1, 2)
        lost = np.linalg.inv(np.linalg.cholesky(gate[:, :columns, :columns] + spread)) @ shared
        lost = lost.reshape(people * columns, -1)

        misfit_sd = max(crowd.population.misfit_sd, LEAST_MISFIT_SD) / np.sqrt(2)
        return cls(
            per_subject=known - lost.T @ lost / people,
            prior=block_diag(gate_prior(crowd, cues, 1.0), np.eye(len(misfit)) / misfit_sd**2),
            gradient=np.pad(weight_gradient(crowd, reference), ((0, 0), (0, len(misfit)))),
            weights=weights,
        )

    def covariance(self, subjects: int) -> rrm.Array:
        """Weights × weights: the error that so many subjects leave, before the sparse prior has its say."""
        return np.asarray(
            self.gradient @ np.linalg.solve(subjects * self.per_subject + self.prior, self.gradient.T)
        )


class _Linearised(NamedTuple):
    """Each has the shape people × menus × options × (1 or columns)."""

    root: rrm.Array  # These are the square roots of the choice probabilities.
    by_mass: rrm.Array  # These are the probabilities' derivatives by the log masses, over those roots.


def _linearised(crowd: Crowd, cues: Cues, offsets: rrm.Array) -> _Linearised:
    """As means over some `offsets`, whose shape is people × draws × columns."""
    by_person, by_menu = crowd.masses * np.exp(offsets), crowd.factors(cues).by_menu
    masses = np.tensordot(by_person, by_menu[:, None] * cues.backing, (2, 2))
    per_total = 1 / masses.sum(axis=3, keepdims=True)
    chances = masses * per_total

    def mean_share(times: rrm.Array) -> rrm.Array:
        flat = times.reshape(*times.shape[:2], -1).swapaxes(1, 2) @ by_person / times.shape[1]
        return np.asarray(flat.reshape(len(times), *times.shape[2:], -1) * by_menu[:, None])

    root = np.sqrt(chances.mean(axis=1))[..., None]
    by_mass = mean_share(per_total) * cues.backing - mean_share(per_total * chances)
    return _Linearised(root, by_mass / np.maximum(root, 1e-9))


def _as_far_as_known(crowd: Crowd, cues: Cues, precision: rrm.Array, seed: int) -> rrm.Array:
    """People × draws × columns: offsets from the posterior that each person's own choices would give.

    To linearise at the true offsets would credit the analysis with knowing them.
    """
    random, (people, columns) = np.random.default_rng(seed), crowd.offsets.shape
    rows = _linearised(crowd, cues, crowd.offsets[:, None]).by_mass.reshape(people, -1, columns)
    own = rows.swapaxes(1, 2) @ rows
    covariance = np.linalg.inv(own + precision)
    score = own @ crowd.offsets[..., None] + rows.swapaxes(1, 2) @ random.standard_normal(
        (*rows.shape[:2], 1)
    )
    around = np.linalg.cholesky(covariance) @ random.standard_normal((people, columns, _DRAWS // 2))
    return np.asarray(covariance @ score + np.dstack([around, -around])).swapaxes(1, 2)


def with_least_masses(crowd: Crowd) -> Crowd:
    return dataclasses.replace(crowd, masses=crowd.masses + LEAST_MASS)


def gate_prior(crowd: Crowd, cues: Cues, mass_sd: float | rrm.Array) -> rrm.Array:
    """The precision of the log masses and the slopes, where the masses themselves have that SD."""
    from scipy.linalg import block_diag

    parts, options = len(cues.parts), cues.options
    masses = np.diag((crowd.masses / mass_sd) ** 2)
    masses[parts:, parts:] += (np.eye(options) - 1 / options) / SIDE_BIAS_SD**2
    # The model's slopes cannot be negative, so one that is near zero varies less.
    room = -np.expm1(-4 * (crowd.slopes.clip(min=0) + _LEAST_SLOPE))
    slopes = (np.eye(len(room)) * SLOPE_SD**2 + COMMON_SLOPE_SD**2) * np.outer(room, room)
    return np.asarray(block_diag(masses, np.linalg.inv(slopes)))


def weight_gradient(crowd: Crowd, cues: Cues) -> rrm.Array:
    """Weights × (log masses, then slopes): the derivatives of the population's weights on these menus."""
    factors = crowd.factors_without_side_bias(cues)
    shares = factors.by_person[:, None] * factors.by_menu
    shares /= shares.sum(axis=2, keepdims=True)
    # Its shape is menus × weights × weights.
    by_menu = -shares.transpose(1, 2, 0) @ shares.swapaxes(0, 1) / len(shares)
    by_menu += shares.mean(axis=0)[:, None] * np.eye(shares.shape[2])
    # Each position's guess is an equal part of guessing.
    by_menu = np.dstack(
        [by_menu[..., :-1], np.repeat(by_menu[..., -1:] / cues.options, cues.options, axis=2)]
    )
    return np.hstack([by_menu.mean(axis=0), (by_menu * cues.margins[:, None]).mean(axis=0)])
