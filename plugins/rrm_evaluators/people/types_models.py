"""Two accounts of how people depart from a population's gate: a few types, or one continuous population.

Both give a subject an offset on each rule's log share, and differ only in how offsets are distributed.
"""

import abc
import dataclasses
from typing import NamedTuple

import numpy as np

import rrm
from rrm_evaluators.people.types_offsets import NormalPrior, Panel, Subject, Support

_OFFSET_SD = 2.0  # This is the prior SD of a type's offsets, and of the continuous population's mean.
_FIRST_STEPS, _MOST_STEPS, _FINALISTS, _SETTLED = 8, 300, 2, 0.01
_EM_STEPS, _STEPS_TO_PLACE = 25, 8
_DRAWS_TO_FIT, _DRAWS_TO_PLACE = 64, 512
_VARIANCES = (0.01, 0.03, 0.1, 0.3, 1.0)
_ROUND = 5  # The covariance is drawn toward a sphere of its own size, as if by this many subjects.


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Departures(rrm.Model):
    """`shares` and `verdicts` are the population's, menus × rules, so the model is for those menus alone.

    A fit holds a `crowd` of offsets with their `crowd_shares`. One with a parent keeps the parent's, and
    only places its own subjects in it: that is how held-out subjects are met.
    """

    shares: rrm.Array
    verdicts: rrm.Array
    __eq__, __hash__ = object.__eq__, object.__hash__

    @property
    def uses_trials(self) -> bool:
        return True

    def encode(self, menus: rrm.Menus) -> rrm.Arrays:
        if len(menus) != len(self.shares):
            raise rrm.DataError(
                f"Model '{self.name}' is for the {len(self.shares)} menus of its study alone."
            )
        return {"shares": self.shares, "verdicts": self.verdicts, "available": menus.available}

    def train(self, inputs: rrm.Arrays, task: rrm.Task) -> rrm.Arrays:
        panel, random = Panel.of(inputs, task), np.random.default_rng(task.seed)
        population = task.parent or self.population(panel, random)
        return population | {"subjects": panel.subjects} | self.placed(panel, population, random)

    @abc.abstractmethod
    def population(self, panel: Panel, random: np.random.Generator) -> rrm.Arrays:
        """The `crowd` and `crowd_shares`, and whatever else `placed` needs."""

    @abc.abstractmethod
    def placed(self, panel: Panel, population: rrm.Arrays, random: np.random.Generator) -> rrm.Arrays:
        """Each subject's `posterior` over offsets: the crowd's, or else their `own`."""

    def forward(self, parameters: rrm.Arrays, inputs: rrm.Arrays, rows: rrm.Array) -> rrm.Array:
        return _mixed(parameters["crowd"], parameters["crowd_shares"], inputs, rows)

    def forward_for(
        self, parameters: rrm.Arrays, inputs: rrm.Arrays, rows: rrm.Array, subjects: rrm.Array
    ) -> rrm.Array:
        found, order = self.forward(parameters, inputs, rows), np.argsort(subjects, kind="stable")
        bounds = (
            np.searchsorted(subjects[order], parameters["subjects"], side) for side in ("left", "right")
        )
        for index, part in enumerate(map(slice, *bounds)):
            offsets = parameters["own"][index] if "own" in parameters else parameters["crowd"]
            found[order[part]] = _mixed(offsets, parameters["posterior"][index], inputs, rows[order[part]])
        return found


def _mixed(offsets: rrm.Array, weights: rrm.Array, inputs: rrm.Arrays, rows: rrm.Array) -> rrm.Array:
    distinct, back = np.unique(rows, return_inverse=True)
    chances = Support.of(inputs, distinct).chances(offsets.astype(float))
    return np.asarray(np.tensordot(weights, chances, 1)[back] * inputs["available"][rows])


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class LatentClasses(Departures):
    """So many `types`, within which all choose alike. EM runs from so many `starts`."""

    name: str = "latent_classes"
    types: int = 2
    starts: int = 10

    def population(self, panel: Panel, random: np.random.Generator) -> rrm.Arrays:
        def started() -> _Classes:
            """Each type starts as one subject."""
            founders = np.zeros((len(panel.subjects), self.types))
            founders[random.permutation(len(founders))[: self.types], range(self.types)] = 1
            return _Classes(np.zeros((self.types, self.shares.shape[1])), founders).improved(
                panel, _FIRST_STEPS
            )

        tried = sorted(
            (started() for _ in range(self.starts if self.types > 1 else 1)), key=lambda c: -c.height
        )
        best = max((each.improved(panel, _MOST_STEPS) for each in tried[:_FINALISTS]), key=lambda c: c.height)
        return {"crowd": best.offsets, "crowd_shares": best.shares, "converged": np.array(best.settled)}

    def placed(self, panel: Panel, population: rrm.Arrays, random: np.random.Generator) -> rrm.Arrays:
        """With the log-likelihood of each subject's choices, as their `evidence`."""
        found = _memberships(panel, population["crowd"], population["crowd_shares"])
        return {"posterior": found.posterior, "evidence": found.evidence}

    def seconds(self, menus: int) -> float:
        return self.starts * self.types * (0.002 + 1e-5 * menus)


@dataclasses.dataclass(frozen=True, eq=False)
class _Classes:
    offsets: rrm.Array
    memberships: rrm.Array
    height: float = -np.inf
    settled: bool = False

    @property
    def shares(self) -> rrm.Array:
        """Half a subject is added to each type, so that none vanishes."""
        sizes = self.memberships.sum(axis=0) + 0.5
        return np.asarray(sizes / sizes.sum())

    def improved(self, panel: Panel, steps: int) -> "_Classes":
        now, prior = self, _wide_prior(self.offsets.shape[1])
        while steps and not now.settled:
            offsets = panel.support.climb(now.offsets, panel.pooled(now.memberships), prior).offsets
            found = _memberships(panel, offsets, now.shares)
            height = found.evidence.sum() + prior.log_density(offsets).sum() + np.log(now.shares).sum() / 2
            now = _Classes(offsets, found.posterior, height, settled=height - now.height < _SETTLED)
            steps -= 1
        return now


class _Memberships(NamedTuple):
    posterior: rrm.Array  # Its shape is subjects × types.
    evidence: rrm.Array  # This is the log-likelihood of each subject's choices.


def _memberships(panel: Panel, offsets: rrm.Array, shares: rrm.Array) -> _Memberships:
    joint = panel.log_likelihoods(offsets) + np.log(shares)
    evidence = np.logaddexp.reduce(joint, axis=1)
    return _Memberships(np.exp(joint - evidence[:, None]), evidence)


def _wide_prior(rules: int) -> NormalPrior:
    return NormalPrior(np.zeros(rules), np.eye(rules) / _OFFSET_SD**2)


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Continuum(Departures):
    """One multivariate normal of offsets, by EM with importance sampling around each subject's mode.

    Its covariance has no prior size. One that had would waste variance where people hardly differ, or differ
    in one way only, and types would win for that reason alone.
    """

    name: str = "continuum"

    def population(self, panel: Panel, random: np.random.Generator) -> rrm.Arrays:
        people, rules = panel.each(), self.shares.shape[1]
        everyone = _Classes(np.zeros((1, rules)), np.ones((len(people), 1)))
        mean = everyone.improved(panel, _MOST_STEPS).offsets[0]
        covariance, modes = _likeliest_sphere(people, mean), np.tile(mean, (len(people), 1))
        for _ in range(_EM_STEPS):
            precision, noise = np.linalg.inv(covariance), _even_noise(_DRAWS_TO_FIT, rules, random)
            sample = _posteriors(people, modes, NormalPrior(mean, precision), noise, 1)
            pull = len(people) * precision + _wide_prior(rules).precision
            mean = np.linalg.solve(pull, precision @ np.tensordot(sample.weights, sample.draws, 2))
            apart = ((sample.draws - mean) * np.sqrt(sample.weights)[..., None]).reshape(-1, rules)
            scatter = apart.T @ apart
            sphere = np.trace(scatter) / len(people) / rules * np.eye(rules)
            covariance = (scatter + _ROUND * sphere) / (len(people) + _ROUND)
        crowd = mean + _even_noise(2 * _DRAWS_TO_FIT, rules, random) @ np.linalg.cholesky(covariance).T
        return {
            "mean": mean,
            "covariance": covariance,
            "crowd": crowd,
            "crowd_shares": np.full(len(crowd), 1 / len(crowd)),
        }

    def placed(self, panel: Panel, population: rrm.Arrays, random: np.random.Generator) -> rrm.Arrays:
        people, mean = panel.each(), population["mean"]
        prior = NormalPrior(mean, np.linalg.inv(population["covariance"]))
        noise = _even_noise(_DRAWS_TO_PLACE, len(mean), random)
        sample = _posteriors(people, np.tile(mean, (len(people), 1)), prior, noise, _STEPS_TO_PLACE)
        # Systematic resampling keeps a fit small.
        marks = (np.arange(_DRAWS_TO_FIT) + 0.5) / _DRAWS_TO_FIT
        own = np.array(
            [
                each[np.searchsorted(w.cumsum(), marks)]
                for each, w in zip(sample.draws, sample.weights, strict=True)
            ]
        )
        return {"own": own.astype(np.float32), "posterior": np.full(own.shape[:2], 1 / _DRAWS_TO_FIT)}

    def seconds(self, menus: int) -> float:
        return 1.0


def _likeliest_sphere(people: list[Subject], mean: rrm.Array) -> rrm.Array:
    """By Laplace's approximation. EM starts there, since it is slow to shrink a variance."""
    evidence = np.zeros(len(_VARIANCES))
    for person in people:
        mode = mean[None]
        for index, variance in enumerate(_VARIANCES):
            prior = NormalPrior(mean, np.eye(len(mean)) / variance)
            for _ in range(2):
                step = person.support.climb(mode, person.tally, prior)
                mode = step.offsets
            height = person.support.log_likelihood(mode, person.tally) + prior.log_density(mode)
            evidence[index] += height[0] - np.linalg.slogdet(variance * step.curvature[0])[1] / 2
    return np.eye(len(mean)) * _VARIANCES[int(evidence.argmax())]


class _ImportanceSample(NamedTuple):
    draws: rrm.Array  # Its shape is subjects × draws × rules.
    weights: rrm.Array  # Each subject's sum to 1.


def _posteriors(
    people: list[Subject], modes: rrm.Array, prior: NormalPrior, noise: rrm.Array, steps: int
) -> _ImportanceSample:
    """Each subject's posterior. The `modes` first climb so many steps, in place."""
    draws, heights = np.empty((len(people), *noise.shape)), np.empty((len(people), len(noise)))
    for index, person in enumerate(people):
        for _ in range(steps):
            step = person.support.climb(modes[index : index + 1], person.tally, prior)
            modes[index] = step.offsets[0]
        own = draws[index] = modes[index] + noise @ np.linalg.inv(np.linalg.cholesky(step.curvature[0]))
        heights[index] = person.support.log_likelihood(own, person.tally) + prior.log_density(own)
    heights += (noise**2).sum(axis=1) / 2
    weights = np.exp(heights - heights.max(axis=1, keepdims=True))
    # Ionides's (2008) truncation, so that no one draw stands for a subject.
    weights = np.minimum(weights, weights.mean(axis=1, keepdims=True) * np.sqrt(len(noise)))
    return _ImportanceSample(draws, weights / weights.sum(axis=1, keepdims=True))


def _even_noise(draws: int, size: int, random: np.random.Generator) -> rrm.Array:
    """Normal draws whose mean and covariance are exact, or EM would drift where choices say nothing."""
    half = random.normal(size=(max(draws // 2, 2 * size), size))
    half = np.linalg.qr(half)[0] * np.sqrt(len(half))
    return np.vstack([half, -half])
