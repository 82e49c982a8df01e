"""A design with its estimate and draws, and what follows from them on any menus."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from rrm._arrays import Array, Arrays
from rrm._data.choices import ChoiceData
from rrm._data.menus import Menus
from rrm._data.studies import balanced, evenly_drawn
from rrm._errors import ConfigError, DataError
from rrm._fitting import mixture
from rrm._plugins.gates import Gate
from rrm._rule_model import summaries
from rrm._rule_model.design import Design
from rrm._rule_model.estimates.base import Estimate
from rrm._rule_model.estimates.pooled import PooledEstimate
from rrm._rule_model.estimates.posterior import JointPosterior
from rrm._rule_model.inputs import Inputs, encode
from rrm._rule_model.kinds import kinds_of
from rrm._rule_model.parameters import Parameters
from rrm._rule_model.uncertainty import Draws, interval

_DRAWN_AT_ONCE = 4_000_000  # This many menus × draws are held at once, to bound memory.
_MENUS_FOR_DRAWS = 2000  # For pooled studies, a mean over this many menus is near enough to that over all.


class StudyEntry(NamedTuple):
    name: str
    family: str
    credit: str


class _PooledStudies(NamedTuple):
    """What a fit takes from data of several studies. For one study all of it is empty."""

    row_weights: Array | None = None
    catalogue: tuple[StudyEntry, ...] = ()
    kinds: tuple[str, ...] = ()


@dataclasses.dataclass(frozen=True, eq=False)
class Training:
    """What is kept of the training data. The weights are means over its menus, so they are kept too."""

    data: str
    simulated: bool
    menus: int
    silent_menus: int
    mse: float
    weights: Array
    weight_draws: Array
    # These are empty unless the fit was sampled.
    likings: Array
    liking_draws: Array
    prior_pull: Array
    # These are empty unless it was fitted on several studies.
    studies: tuple[StudyEntry, ...] = ()
    kinds: tuple[str, ...] = ()  # These are the kinds of menu that the studies had.
    # Where a column was compared: draws × levels × (rules, then positions).
    group_draws: Array = dataclasses.field(default_factory=lambda: np.empty(0))


@dataclasses.dataclass(frozen=True, eq=False)
class Fitted:
    design: Design
    feature_names: tuple[str, ...]
    estimate: Estimate
    draws: Draws
    training: Training

    @classmethod
    def on(cls, data: ChoiceData, design: Design, estimate: Estimate, draws: Draws, mse: float) -> Self:
        """An estimate's own draws take the place of those given."""
        gate = design.specification.gate
        names, inputs = encode(design, data.menus)
        inputs = estimate.scaling.apply(gate, inputs)
        silent, rules = inputs.verdicts.max(axis=1) < 0, len(inputs.owners)
        draws = estimate.own_draws(design) or draws
        studies = _pooled_studies(data, estimate)

        def means(points: Sequence[Parameters], rows: Array | slice, times: Array | None) -> Array:
            """Points × (rules, then positions), over those of the rows on which some rule is active."""
            some, spoken = inputs.subset(rows), max(1 - np.average(silent[rows], weights=times), 1e-12)
            parts = (np.hstack(each.attribution(gate, some)) for each in points)
            return np.array([np.average(each, axis=0, weights=times) / spoken for each in parts])

        own = means(estimate.points, slice(None), studies.row_weights)
        likings = liking_draws = prior_pull = np.empty(0)
        if isinstance(estimate, JointPosterior):
            # After rounding, a rule that is unused in a draw has a weight of exactly 0.
            own = drawn = own.round(7)
            likings, liking_draws = own.mean(axis=0)[rules:], own[:, rules:]
            prior_pull = estimate.prior_pull(design, own[:, :rules])
        elif studies.row_weights is None:
            drawn = means(draws.parameters, slice(None), None).reshape(-1, own.shape[1])
        else:
            # A sample of the menus saves time, and supports no more than five digits.
            sample = evenly_drawn(studies.row_weights, _MENUS_FOR_DRAWS)
            drawn = means(draws.parameters, sample.rows, sample.times).reshape(-1, own.shape[1]).round(5)
        training = Training(
            data=data.name,
            simulated=data.simulated,
            menus=data.distinct_menus,
            silent_menus=int(silent.sum()),
            mse=mse,
            weights=own.mean(axis=0)[:rules],
            weight_draws=drawn[:, :rules],
            likings=likings,
            liking_draws=liking_draws,
            prior_pull=prior_pull,
            studies=studies.catalogue,
            kinds=studies.kinds,
            group_draws=summaries.group_draws(estimate, gate, inputs).round(5),
        )
        return cls(design, tuple(names), estimate, draws, training)

    @property
    def gate(self) -> Gate:
        return self.design.specification.gate

    def in_units(self, payoff_unit: float) -> Self:
        asked = dataclasses.replace(self.design.specification, payoff_unit=payoff_unit)
        return dataclasses.replace(self, design=dataclasses.replace(self.design, specification=asked))

    def inputs(self, menus: Menus) -> Inputs:
        names, inputs = encode(self.design, menus)
        if tuple(names) == self.feature_names:
            return inputs
        if missing := [name for name in self.feature_names if name not in names]:
            raise DataError(f"The model needs features that these menus lack: {', '.join(missing)}.")
        order = [names.index(name) for name in self.feature_names]
        return dataclasses.replace(inputs, features=inputs.features[..., order])

    def scaled(self, menus: Menus) -> Inputs:
        return self.estimate.scaling.apply(self.gate, self.inputs(menus))

    def terms(self, features: Array) -> Array:
        return self.estimate.scaling.terms(self.gate, features)

    def by_rule(self, menus: Menus, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, columns=[rule.name for rule in self.design.rules_for(menus)])

    def predict(self, menus: Menus) -> Array:
        return self.estimate.predict(self.gate, self.inputs(menus))[:, : menus.options]

    def predict_draws(self, menus: Menus) -> Array:
        if not self.draws:
            raise ConfigError("This fit has no intervals. Fit it with fit(data, bootstrap=200).")
        inputs = self.scaled(menus)
        chances = self.draws.of(lambda each: each.chances(self.gate, inputs)[:, : menus.options])
        return self.estimate.with_misfit(chances)

    def predict_interval(self, menus: Menus, level: float) -> Arrays:
        parts = []
        for start in range(0, len(menus), step := max(1, _DRAWN_AT_ONCE // (len(self.draws) + 1))):
            some = menus if step >= len(menus) else menus[start : start + step]
            estimate, drawn = self.predict(some), self.predict_draws(some)
            parts.append({"probability": estimate} | self.interval(estimate, drawn, level))
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def interval(self, estimate: Array, values: Array, level: float, diagnostics: bool = False) -> Arrays:
        return interval(estimate, values, level, diagnostics, stretch=self.estimate.stretches_intervals)

    def responsibilities(self, menus: Menus) -> pd.DataFrame:
        inputs = self.scaled(menus)
        return self.by_rule(
            menus, self.estimate.mean(lambda each: each.attribution(self.gate, inputs).responsibilities)
        )

    def propensities(self, menus: Menus) -> pd.DataFrame:
        inputs = self.scaled(menus)

        def latent(parameters: Parameters) -> Array:
            scores = parameters.scores(self.gate, inputs)
            if inputs.features.shape[1] > 1:
                by_view = parameters.by_view(self.gate, inputs.features, len(self.design.rows))
                mean = by_view.mean(axis=1, where=inputs.available[:, :, None])[:, inputs.owners]
                mean += 0.0 if inputs.offsets is None else inputs.offsets
                scores = np.where(inputs.verdicts >= 0, scores, mean)
            return mixture.responsibilities(scores, np.zeros_like(inputs.verdicts))

        return self.by_rule(menus, self.estimate.mean(latent))

    def scores(self, features: Array) -> pd.DataFrame:
        rules, terms = self.design.library, self.terms(features)[:, None]
        by_row = self.estimate.mean(lambda each: each.by_view(self.gate, terms, len(self.design.rows)))
        return pd.DataFrame(by_row[:, 0, self.design.owners(rules)], columns=[rule.name for rule in rules])

    def outside_range(self, menus: Menus) -> pd.DataFrame:
        inputs = self.inputs(menus)
        outside = self.estimate.scaling.features.outside(inputs.features)
        outside &= inputs.available[:, :, None] if outside.shape[1] > 1 else True
        frame = pd.DataFrame(outside.any(axis=1), columns=list(self.feature_names))
        return frame.assign(kind_of_menu=self.unseen_kinds(menus) != "") if self.training.kinds else frame

    def unseen_kinds(self, menus: Menus) -> Array:
        """For a fit on several studies: each menu's kind if none of them had it, and else an empty text."""
        if not self.training.kinds:
            return np.full(len(menus), "")
        kinds = kinds_of(menus)
        return np.where(pd.Series(kinds).isin(self.training.kinds), "", kinds)

    @property
    def favours_a_side(self) -> bool:
        return not self.gate.mirrored

    def offsets(self, menus: Menus, rules: Sequence[str]) -> Array:
        """This fit's scores as another's starting point. A rule that it lacks starts at its average."""
        inputs = self.in_units(1.0).scaled(menus)
        scores = self.estimate.scores_as_prior(self.gate, inputs)
        active = inputs.verdicts >= 0
        average = (scores * active).sum(axis=1) / np.maximum(active.sum(axis=1), 1)
        known = self.by_rule(menus, np.where(active, scores - average[:, None], 0.0))
        return np.asarray(known.reindex(columns=list(rules), fill_value=0.0))


def _pooled_studies(data: ChoiceData, estimate: Estimate) -> _PooledStudies:
    studies = data.studies
    if studies is None:
        return _PooledStudies()
    all_names = list(studies.members)
    numbers = estimate.studies.numbers if isinstance(estimate, PooledEstimate) else np.arange(len(all_names))
    names, fitted = [all_names[number] for number in numbers], np.isin(studies.of_row, numbers)
    return _PooledStudies(
        row_weights=balanced(data.counts, studies.of_row) * fitted,
        catalogue=tuple(StudyEntry(name, studies.families[name], studies.credits[name]) for name in names),
        kinds=tuple(sorted(set(kinds_of(data.menus)[fitted]))),
    )
