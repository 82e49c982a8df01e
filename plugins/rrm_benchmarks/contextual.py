"""Prospect theory with noise that scales with the menu: the strongest small rival to a rule model."""

import dataclasses
from typing import Any, Literal, Self

import numpy as np

import rrm
from rrm_benchmarks.encoding import Outcomes

# Each parameter's typical value, its bounds, and the SD of its logarithm under the prior.
_PARAMETERS = {
    "sharpness": (10.0, 1e-2, 1e3, 3.0),
    "power": (0.8, 0.02, 4.0, 1.0),
    "loss_aversion": (1.3, 0.02, 50.0, 1.0),
    "gain_curvature": (0.7, 0.05, 5.0, 1.0),
    "loss_curvature": (0.7, 0.05, 5.0, 1.0),
    "gain_elevation": (1.0, 0.02, 50.0, 1.0),
    "loss_elevation": (1.0, 0.02, 50.0, 1.0),
    "lapse": (0.05, 1e-5, 1.0, 3.0),
}
_TYPICAL, _LOW, _HIGH = np.log(list(_PARAMETERS.values())).T[:3]
_SPREAD = np.array([each[3] for each in _PARAMETERS.values()])
_SCREENED = 64
_MENUS_FOR_STARTS = 1500
_NOMINAL_TRIALS = 100


@dataclasses.dataclass(frozen=True, eq=False)
class _Part:
    """Some menus, with their rates and weights."""

    inputs: rrm.Arrays
    rates: rrm.Array
    weights: rrm.Array

    def sample(self, size: int) -> "_Part":
        """Of more menus than that, so many drawn evenly by weight, with the same total weight."""
        if len(self.rates) <= size:
            return self
        step = self.weights.sum() / size
        drawn = np.searchsorted(np.cumsum(self.weights), (np.arange(size) + 0.5) * step)
        rows, times = np.unique(drawn, return_counts=True)
        return _Part(_only(self.inputs, rows), self.rates[rows], times * step)


@dataclasses.dataclass(frozen=True, kw_only=True)
class RangeProspectTheory(rrm.Model):
    """Cumulative prospect theory with Wilcox's (2011) contextual utility and a lapse: eight parameters.

    A logit on each value over the menu's range of utility, so the unit of money does not matter. Gains and
    losses share a power, and each has a weighting function that is linear in log odds. A lapse is an even
    guess. The objective "auto" is the likelihood where the data counts trials, and else squared error.
    A wide prior holds what the menus leave open, such as loss aversion where nothing can be lost.

    With `people`, and trials of two subjects or more, each subject has their own eight parameters and likings
    for the positions, from one multivariate normal. Their mean may depend on the trials' columns `compare`
    and `controls`. So many draws (`sweeps`) are kept of their posterior.

    `full` adds a side bias, a power of its own for losses, and a logit that lies anywhere between the plain
    and the range-scaled one. Its people always differ: without `people`, or without their trials, a
    population of them is fitted to the pooled choices. `experiment=lab` turns it on.
    """

    name: str = "cpt_range"
    label: str = "Range-scaled CPT"
    objective: Literal["auto", "mse", "likelihood"] = "auto"
    starts: int = 4
    people: bool = False
    sweeps: int = 200
    full: bool = False
    compare: str | None = None
    controls: tuple[str, ...] = ()
    _stakes: float = 1.0  # `adapt` sets this to the median of the menus' largest payoffs.
    heeds_weights = True

    def __post_init__(self) -> None:
        self.require(self.objective in ("auto", "mse", "likelihood"), "objective", "auto, mse or likelihood")
        self.require(1 <= self.starts <= _SCREENED, "starts", f"between 1 and {_SCREENED}")
        self.require(self.sweeps >= 20, "sweeps", "at least 20")

    @property
    def uses_trials(self) -> bool:
        return self.people

    @property
    def trial_columns(self) -> tuple[str, ...]:
        return (self.compare, *self.controls) if self.compare else self.controls

    def adapt(self, data: rrm.ChoiceData) -> Self:
        model = self
        if self.full and data.menus.are_lotteries:
            largest = data.menus.map_options(lambda each: each.magnitude).max(axis=1)
            model = dataclasses.replace(model, _stakes=float(np.median(largest)) or 1.0)
        if self.objective != "auto":
            return model
        return dataclasses.replace(model, objective="likelihood" if data.counts_are_trials else "mse")

    def encode(self, menus: rrm.Menus) -> rrm.Arrays:
        each = Outcomes.of(menus, self.name)
        first = np.searchsorted(each.menu, np.arange(len(menus)))
        ends = np.array([extreme.reduceat(each.payoff, first) for extreme in (np.minimum, np.maximum)])
        largest = np.abs(ends).max(axis=0)
        largest[largest == 0] = 1
        tails, index = np.unique([each.at_least, each.beyond], return_inverse=True)
        return {
            "available": menus.available,
            "lottery": each.menu * menus.options + each.option,
            "payoff": each.payoff / largest[each.menu],
            "ends": ends / largest,
            "size": largest / self._stakes if self.full else np.ones(len(menus)),
            "key": each.keys(len(menus)),
            "tails": tails,
            "tail": index.reshape(2, -1) + len(tails) * (each.payoff < 0),
        }

    def train(self, inputs: rrm.Arrays, task: rrm.Task) -> rrm.Arrays:
        trials = task.trials if self.people else None
        has_people = trials is not None and trials.subject is not None and len(trials.subject.unique()) > 1
        if not has_people and not self.full:
            return self._pooled(inputs, task)
        from rrm.sampling import Units  # numba is slow to load.
        from rrm_benchmarks import contextual_people
        from rrm_benchmarks.contextual_priors import Traits

        traits = Traits.of(inputs["available"].shape[1], self.full)
        if trials is not None and has_people:
            rows, menu = np.unique(trials.menu, return_inverse=True)
            units, trials = (
                Units.of(trials, self.compare, self.controls),
                dataclasses.replace(trials, menu=menu),
            )
            return contextual_people.fit_trials(
                _only(inputs, rows), trials, units, traits, self.sweeps, task.seed
            )
        # Counts that are not trials say only how the menus compare, and the misfit takes up the rest.
        counted = self.objective == "likelihood"
        counts = task.counts if counted else task.counts * _NOMINAL_TRIALS / task.counts.mean()
        seen, tally = _only(inputs, task.rows), task.rates * counts[:, None]
        if self.people:
            return contextual_people.sample_rates(seen, tally, traits, self.sweeps, task.seed)
        return contextual_people.fit_rates(seen, tally, traits, self.starts)

    def _pooled(self, inputs: rrm.Arrays, task: rrm.Task) -> rrm.Arrays:
        from scipy.optimize import least_squares

        def descend(start: rrm.Array, part: _Part) -> Any:
            return least_squares(self._residuals, start, bounds=(_LOW, _HIGH), ftol=1e-6, args=(part,))

        # The objective has local optima: descend from the typical values and from the best of many others.
        whole = _Part(_only(inputs, task.rows), task.rates, self._weights(task))
        some = whole.sample(_MENUS_FOR_STARTS)
        others = np.random.default_rng(0).normal(_TYPICAL, _SPREAD / 2, (_SCREENED, len(_TYPICAL)))
        others = others.clip(_LOW + 0.1, _HIGH - 0.1)
        screened = sorted(others, key=lambda logs: (self._residuals(logs, some) ** 2).sum())
        solutions = [descend(start, some) for start in (_TYPICAL, *screened[: self.starts - 1])]
        best = min(solutions, key=lambda solution: solution.cost)
        best = best if some is whole else descend(best.x, whole)
        return {"values": np.exp(best.x), "converged": np.array(best.success)}

    def forward(self, parameters: rrm.Arrays, inputs: rrm.Arrays, rows: rrm.Array) -> rrm.Array:
        if "newcomers" in parameters:
            from rrm_benchmarks import contextual_people

            return contextual_people.for_newcomer(parameters, inputs, rows)
        sharpness, power, loss_aversion, *weighting, lapse = parameters["values"]

        def utility(payoff: rrm.Array) -> rrm.Array:
            return np.asarray(np.abs(payoff) ** power * np.where(payoff < 0, -loss_aversion, 1))

        curvature, elevation = np.reshape(weighting, (2, 2, 1))
        raised = elevation * inputs["tails"] ** curvature
        at_least, beyond = (raised / (raised + (1 - inputs["tails"]) ** curvature)).ravel()[inputs["tail"]]
        offered = inputs["available"]
        values = np.bincount(inputs["lottery"], utility(inputs["payoff"]) * (at_least - beyond), offered.size)
        worst, best = utility(inputs["ends"][:, rows])
        scaled = values.reshape(offered.shape)[rows] / np.where(best > worst, best - worst, 1)[:, None]
        offered = offered[rows]
        scores = np.where(offered, sharpness * scaled, -np.inf)
        mass = np.exp(scores - scores.max(axis=1, keepdims=True))
        guess = offered / offered.sum(axis=1, keepdims=True)
        return np.asarray((1 - lapse) * mass / mass.sum(axis=1, keepdims=True) + lapse * guess)

    def forward_for(
        self, parameters: rrm.Arrays, inputs: rrm.Arrays, rows: rrm.Array, subjects: rrm.Array
    ) -> rrm.Array:
        if "points" not in parameters:
            return self.forward(parameters, inputs, rows)
        from rrm_benchmarks import contextual_people

        return contextual_people.for_subjects(parameters, inputs, rows, subjects)

    def seconds(self, menus: int) -> float:
        return (
            self.starts * (0.03 + 1e-4 * min(menus, _MENUS_FOR_STARTS))
            + 3e-5 * menus
            + self.people * self.sweeps / 25
        )

    def _weights(self, task: rrm.Task) -> rrm.Array:
        if self.objective == "likelihood":
            return task.counts
        # Against the prior, a rate counts as if its error had an SD of 0.1.
        return np.asarray(
            (task.counts / task.counts.mean() if task.studies else np.ones(len(task.rows))) / 0.1**2
        )

    def _residuals(self, logs: rrm.Array, part: _Part) -> rrm.Array:
        """Their squares sum to twice the negative log-posterior, up to a constant."""
        from scipy.special import kl_div

        predicted = self.forward({"values": np.exp(logs)}, part.inputs, np.arange(len(part.rates)))
        gap, weights = predicted - part.rates, part.weights[:, None]
        if self.objective == "likelihood":
            misfit = np.sign(gap) * np.sqrt((2 * weights * kl_div(part.rates, predicted)).clip(0))
        else:
            misfit = gap * np.sqrt(weights / 2)
        return np.concatenate([misfit.ravel(), (logs - _TYPICAL) / _SPREAD])


def _only(inputs: rrm.Arrays, rows: rrm.Array) -> rrm.Arrays:
    """The inputs of some menus, which may repeat, numbered from 0."""
    options = inputs["available"].shape[1]
    menu, option = np.divmod(inputs["lottery"], options)
    first, last = np.searchsorted(menu, [rows, rows + 1])
    number = np.repeat(np.arange(len(rows)), last - first)
    kept = np.arange(len(number)) + (last - np.cumsum(last - first))[number]
    return inputs | {
        "available": inputs["available"][rows],
        "lottery": number * options + option[kept],
        "payoff": inputs["payoff"][kept],
        "ends": inputs["ends"][:, rows],
        "size": inputs["size"][rows],
        "key": inputs["key"][rows],
        "tail": inputs["tail"][:, kept],
    }
