"""What fitting gives: scalers, the gate's parameters or draws of them, and how the fit went."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Self

import numpy as np

from rrm._arrays import Array, Arrays
from rrm._fitting import mixture
from rrm._fitting.crowd import Crowd
from rrm._fitting.problem import linear_scores
from rrm._fitting.scaler import Scaler
from rrm._fitting.studies import StudyEffects
from rrm._plugins.gates import Gate, LinearGate
from rrm._rule_model.hierarchy import Hierarchy
from rrm._rule_model.inputs import Inputs
from rrm._rule_model.observed import Observed
from rrm._rule_model.two_stage import TwoStagePeople

_LINEAR = ("coefficients", "slopes", "likings", "concentration")


@dataclasses.dataclass(frozen=True, eq=False)
class Parameters:
    """A linear gate's coefficients, rows × (1 + terms), or the state of another gate's network.

    It may have each row's slope on its margin. A sampled gate also has each position's liking, and the
    concentration of repeated choices around their chances. Where people differ, `population` gives the
    offsets of a sample of them, and shares are means over those. Methods take inputs that `Scaling.apply`
    has prepared.
    """

    coefficients: Array | None = None
    slopes: Array | None = None
    likings: Array | None = None
    concentration: Array | None = None
    network: Arrays = dataclasses.field(default_factory=dict)
    population: Callable[[Inputs], Array] | None = None

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        network = {name: values for name, values in arrays.items() if name.startswith("network.")}
        return cls(**{name: arrays.get(name) for name in _LINEAR}, network=network, population=None)

    def as_arrays(self) -> Arrays:
        return {
            name: values for name in _LINEAR if (values := getattr(self, name)) is not None
        } | self.network

    def by_view(self, gate: Gate, terms: Array, rows: int) -> Array:
        """Menus × views × rows of parameters."""
        if self.coefficients is not None:
            return linear_scores(terms, self.coefficients)
        from rrm._fitting.autograd import gate_scores  # torch

        return gate_scores(functools.partial(gate.network, terms.shape[2], rows), self.network, terms)

    def scores(self, gate: Gate, inputs: Inputs) -> Array:
        """Menus × rules. That of a rule that abstains means nothing under a mirrored gate."""
        by_view = self.by_view(gate, inputs.features, int(inputs.owners.max()) + 1)
        scores = mixture.rule_scores(by_view, inputs.verdicts, inputs.owners)
        if self.slopes is not None and inputs.margins is not None:
            scores = scores + self.slopes[inputs.owners] * inputs.margins
        if self.likings is not None and inputs.positions is not None:
            # Nobody is known to like a position that the training menus lacked. -1 takes the last zero.
            scores = scores + np.r_[self.likings, np.zeros(inputs.available.shape[1] + 1)][inputs.positions]
        return scores if inputs.offsets is None else scores + inputs.offsets

    def shares(self, gate: Gate, inputs: Inputs) -> Array:
        if self.population:
            return Crowd.of(self.scores(gate, inputs), inputs.verdicts, self.population(inputs)).shares()
        return mixture.responsibilities(self.scores(gate, inputs), inputs.verdicts)

    def chances(self, gate: Gate, inputs: Inputs) -> Array:
        return mixture.probabilities(self.shares(gate, inputs), inputs.verdicts, inputs.available)

    def attribution(self, gate: Gate, inputs: Inputs) -> tuple[Array, Array]:
        """Menus × rules of responsibility, and menus × positions of the share that goes to a liking."""
        options = inputs.available.shape[1]
        positions = np.empty(0) if inputs.positions is None else inputs.positions
        if self.population:
            crowd = Crowd.of(self.scores(gate, inputs), inputs.verdicts, self.population(inputs))
            return crowd.attribution(positions, options, "menu")
        return mixture.apart_from_likings(self.shares(gate, inputs), inputs.verdicts, positions, options)

    def shifted(self, shift: Array, owners: Array, positions: Array) -> Self:
        """With an amount added to each rule's score. Where rules share a row, likings take the rest."""
        assert self.coefficients is not None and self.likings is not None
        coefficients, likings = self.coefficients.copy(), self.likings.copy()
        by_row = np.bincount(owners, shift) / np.bincount(owners)
        coefficients[:, 0] += by_row
        likings[positions[positions >= 0]] += (shift - by_row[owners])[positions >= 0]
        return dataclasses.replace(self, coefficients=coefficients, likings=likings)

    def moved(self, departure: Array) -> Self:
        """With a study's departure added to the intercepts and to any slopes."""
        assert self.coefficients is not None
        coefficients = self.coefficients.copy()
        coefficients[:, 0] += departure[:, 0]
        slopes = None if self.slopes is None else self.slopes + departure[:, 1]
        return dataclasses.replace(self, coefficients=coefficients, slopes=slopes)


@dataclasses.dataclass(frozen=True, eq=False)
class Scaling:
    """`margins` has a column for each row of parameters. Rows with one number in `twins` share a margin."""

    features: Scaler
    margins: Scaler | None = None
    twins: Array | None = None

    @classmethod
    def fitted(cls, gate: Gate, inputs: Inputs, weights: Array | None = None) -> Self:
        """The menus count alike, or by their `weights`."""

        def over(values: Array, picked: Array, tame: bool) -> Scaler:
            if not picked.any():
                return Scaler.fitted(np.zeros((1, 1)), tame)
            return Scaler.fitted(
                values[picked], tame, None if weights is None else weights[picked.nonzero()[0]]
            )

        views = inputs.features
        seen = inputs.available if views.shape[1] > 1 else np.ones((len(views), 1), bool)
        features = over(views, seen, gate.tame)
        if inputs.margins is None:
            return cls(features)
        # A margin is scaled over the menus on which its rule speaks.
        spoken = [(inputs.verdicts >= 0) & (inputs.owners == row) for row in np.unique(inputs.owners)]
        return cls(features, Scaler.joined([over(inputs.margins[..., None], each, True) for each in spoken]))

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        margins = _under("margins.", arrays)
        return cls(
            Scaler.from_arrays(arrays), Scaler.from_arrays(margins) if margins else None, arrays.get("twins")
        )

    def as_arrays(self) -> Arrays:
        margins = self.margins.as_arrays() if self.margins else {}
        twins = {} if self.twins is None else {"twins": self.twins}
        return self.features.as_arrays() | {f"margins.{name}": each for name, each in margins.items()} | twins

    def terms(self, gate: Gate, features: Array) -> Array:
        """Features as the gate receives them: scaled and, if it is linear, expanded."""
        standard = self.features.standardise(features)
        return gate.expand(standard) if isinstance(gate, LinearGate) else standard

    def apply(self, gate: Gate, inputs: Inputs) -> Inputs:
        margins = inputs.margins
        if self.margins and margins is not None:
            margins = self.margins.columns(inputs.owners).standardise(margins) * (inputs.verdicts >= 0)
        if self.twins is not None and margins is not None:
            column, speaks = self.twins[inputs.owners], inputs.verdicts >= 0
            alike = ((column[:, None] == column) & (column >= 0)) | np.eye(len(column), dtype=bool)
            margins = margins @ alike / np.maximum(speaks * 1.0 @ alike, 1) * speaks
        return dataclasses.replace(inputs, features=self.terms(gate, inputs.features), margins=margins)


@dataclasses.dataclass(frozen=True)
class Diagnostics:
    """How a fit went. What does not apply to its method is None.

    A sampler's `rhat` and `effective_size` are the worst among the weights and the other quantities that
    reports state. `divergences` counts among its `steps`, the moves of all `chains` after the warm-up.
    """

    ridge: float
    steps: int
    converged: bool | None = None
    ridge_folds: int | None = None
    chains: int | None = None
    rhat: float | None = None
    effective_size: float | None = None
    divergences: int | None = None

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls(**{f.name: arrays[f.name].item() for f in dataclasses.fields(cls) if f.name in arrays})

    def as_arrays(self) -> Arrays:
        return {name: np.array(value) for name, value in vars(self).items() if value is not None}


@dataclasses.dataclass(frozen=True, eq=False)
class Estimate:
    """`points` holds an optimiser's one answer, or a sampler's draws. A quantity is its mean over them.

    The engine stores it as one flat dict of arrays, which is `Fit.parameters`.

    A posterior also has the choices that were `observed`, a `hierarchy` if their subjects were modelled, and
    for each draw the Dirichlet concentration (`sparsity`) and the count of `diverging` moves. `checks` holds
    the R-hats and, after them, the effective sizes of each stated quantity.
    """

    scaling: Scaling
    points: tuple[Parameters, ...]
    diagnostics: Diagnostics
    people: TwoStagePeople | None = None
    studies: StudyEffects | None = None
    hierarchy: Hierarchy | None = None
    observed: Observed | None = None
    sparsity: Array | None = None
    diverging: Array | None = None
    checks: Arrays = dataclasses.field(default_factory=dict)

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        drawn = _under("draws.", arrays)
        each = [dict(zip(drawn, values, strict=True)) for values in zip(*drawn.values(), strict=True)]
        hierarchy = Hierarchy.from_arrays(own) if (own := _under("hierarchy.", arrays)) else None
        return cls(
            scaling=Scaling.from_arrays(arrays),
            points=with_population([*map(Parameters.from_arrays, each or [arrays])], hierarchy),
            diagnostics=Diagnostics.from_arrays(arrays),
            people=TwoStagePeople.from_arrays(own) if (own := _under("people.", arrays)) else None,
            studies=StudyEffects.from_arrays(own) if (own := _under("studies.", arrays)) else None,
            hierarchy=hierarchy,
            observed=Observed.from_arrays(own) if (own := _under("observed.", arrays)) else None,
            sparsity=arrays.get("sparsity"),
            diverging=arrays.get("diverging"),
            checks=_under("checks.", arrays),
        )

    def as_arrays(self) -> Arrays:
        return self.scaling.as_arrays() | self.without_scaling()

    def without_scaling(self) -> Arrays:
        parts = {name: getattr(self, name) for name in ("people", "studies", "hierarchy", "observed")}
        effects = {
            f"{name}.{k}": v for name, part in parts.items() if part for k, v in part.as_arrays().items()
        }
        effects |= {f"checks.{name}": values for name, values in self.checks.items()}
        effects |= {k: v for k in ("sparsity", "diverging") if (v := getattr(self, k)) is not None}
        return self.points_as_arrays() | effects | self.diagnostics.as_arrays()

    def points_as_arrays(self) -> Arrays:
        each = [point.as_arrays() for point in self.points]
        return (
            {f"draws.{k}": np.array([one[k] for one in each]) for k in each[0]} if self.sampled else each[0]
        )

    @property
    def sampled(self) -> bool:
        return len(self.points) > 1

    @property
    def has_people(self) -> bool:
        return self.hierarchy is not None or self.people is not None

    def mean(self, quantity: Callable[[Parameters], Array]) -> Array:
        return np.asarray(sum(map(quantity, self.points[1:]), quantity(self.points[0])) / len(self.points))

    def shares(self, gate: Gate, scaled: Inputs) -> Array:
        return self.mean(lambda point: point.shares(gate, scaled))

    def predict(self, gate: Gate, inputs: Inputs) -> Array:
        shares = self.shares(gate, self.scaling.apply(gate, inputs))
        return mixture.probabilities(shares, inputs.verdicts, inputs.available)

    def predict_for(self, gate: Gate, inputs: Inputs, rows: Array, subjects: Array) -> Array:
        """For the subject beside each of the rows, which may repeat."""
        distinct, back = np.unique(rows, return_inverse=True)
        own = inputs.subset(distinct)
        if self.hierarchy:
            return self._chances_for(self.hierarchy, gate, self.scaling.apply(gate, own), back, subjects)
        if self.people is None:
            return np.asarray(self.predict(gate, own)[back])
        shares = self.shares(gate, self.scaling.apply(gate, own))
        return self.people.chances(shares[back], own.verdicts[back], own.available[back], subjects)

    def unit_chances(
        self, gate: Gate, scaled: Inputs, index: int, units: Array, rows: Array, misfit: Array | float
    ) -> Array:
        """Under one kept draw, the chances of the unit beside each row. `misfit` is added to the scores."""
        assert self.hierarchy is not None
        scores = self.points[self.hierarchy.kept[index]].scores(gate, scaled) + misfit
        crowd = Crowd.of(
            scores, scaled.verdicts, self.hierarchy.by_rule(self.hierarchy.offsets[index], scaled)
        )
        own, options = crowd.people[units], range(scaled.available.shape[1])
        behind = [np.einsum("nr,nr->n", (crowd.menus * (scaled.verdicts == k))[rows], own) for k in options]
        return np.asarray(np.column_stack(behind) / np.sum(behind, axis=0, dtype=float)[:, None])

    def _chances_for(
        self, hierarchy: Hierarchy, gate: Gate, scaled: Inputs, rows: Array, subjects: Array
    ) -> Array:
        """A mean over a subject's conditions. One who had no trials is predicted as a new subject."""
        pairs, back = np.unique(subjects.astype(np.int64) * len(scaled.verdicts) + rows, return_inverse=True)
        subjects, rows = np.divmod(pairs, len(scaled.verdicts))
        first, last = np.searchsorted(hierarchy.subject, [subjects, subjects + 1])
        pair = np.repeat(np.arange(len(pairs)), last - first)
        units = np.arange(len(pair)) + (last - np.cumsum(last - first))[pair]
        total = np.zeros((len(pair), scaled.available.shape[1]))
        for index in range(len(hierarchy.kept)):
            total += self.unit_chances(
                gate, scaled, index, units, rows[pair], hierarchy.misfit_of(index, scaled)
            )
        found = np.zeros((len(pairs), total.shape[1]))
        np.add.at(found, pair, total)
        if (first == last).any():
            anyone = mixture.probabilities(self.shares(gate, scaled), scaled.verdicts, scaled.available)
            found[first == last] = anyone[rows[first == last]]
        return np.asarray(found / found.sum(axis=1, keepdims=True))[back]


def with_population(points: Sequence[Parameters], hierarchy: Hierarchy | None) -> tuple[Parameters, ...]:
    """The draws, each with the people of its own population if there are any."""
    if hierarchy is None:
        return tuple(points)

    def offsets(draw: int, inputs: Inputs) -> Array:
        return hierarchy.by_rule(hierarchy.population(draw), inputs)

    return tuple(
        dataclasses.replace(point, population=functools.partial(offsets, draw))
        for draw, point in enumerate(points)
    )


def _under(prefix: str, arrays: Arrays) -> Arrays:
    return {name.removeprefix(prefix): values for name, values in arrays.items() if name.startswith(prefix)}
