"""Menus as the numbers that a rule model works on."""

import dataclasses
from typing import NamedTuple, Self

import numpy as np

from rrm._arrays import Array, Arrays
from rrm._data.canonical import mix
from rrm._data.memo import recall, remembering
from rrm._data.menus import Menus, content_order, option_hashes, padded
from rrm._errors import DataError
from rrm._rule_model.design import Design
from rrm._rule_model.margins import margin_matrix
from rrm._rule_model.verdicts import verdict_matrix
from rrm._rule_model.views import covariate_count, gate_features


@dataclasses.dataclass(frozen=True, eq=False)
class Inputs:
    verdicts: Array  # Its shape is menus × rules.
    features: Array  # Its shape is menus × views × features.
    available: Array  # Its shape is menus × options.
    owners: Array  # This gives each rule's row of parameters.
    offsets: Array | None = None  # These are a prior model's scores, as menus × rules.
    margins: Array | None = None  # Its shape is menus × rules.
    positions: Array | None = None  # This gives the position whose side bias each rule's score gets, or -1.
    # A model of people also has these.
    keys: Array | None = None  # Each menu has a number, by which one that was fitted is recognised.
    # This gives each option's place when the options are sorted by content, as menus × options.
    ranks: Array | None = None
    covariates: Array | None = None  # This many of the features, at their end, are covariates.

    def as_arrays(self) -> Arrays:
        """As the engine keys and ships them. `Inputs(**arrays)` is the way back."""
        return {name: values for name, values in vars(self).items() if values is not None}

    def subset(self, rows: Array | slice) -> Self:
        by_rule = ("owners", "positions", "covariates")
        by_menu = {name: values[rows] for name, values in self.as_arrays().items() if name not in by_rule}
        return dataclasses.replace(self, **by_menu)


class Encoded(NamedTuple):
    feature_names: list[str]
    inputs: Inputs


def encode(design: Design, menus: Menus) -> Encoded:
    """Turn menus into the numbers that the design calls for."""
    asked, options = design.specification, design.layout.options
    if menus.options > options and not design.takes_any_number_of_options:
        raise DataError(
            f"The model was fitted on menus of {options} options and these have {menus.options}. "
            "Only a mirrored gate without a position bias carries over to larger menus."
        )
    menus = _in_units(menus if asked.gate.mirrored else padded(menus, options), asked.payoff_unit)
    rules, gate = design.rules_for(menus), asked.gate
    names, features = gate_features(
        menus, asked.features, design.layout.levels, gate.mirrored, gate.impartial
    )
    inputs = Inputs(
        verdicts=verdict_matrix(menus, rules, gate.mirrored, asked.unit_free),
        features=features,
        available=menus.available,
        owners=design.owners(rules),
        offsets=None if asked.prior is None else asked.prior.offsets(menus, [rule.name for rule in rules]),
    )
    if design.needs.margins:
        inputs = dataclasses.replace(
            inputs, margins=margin_matrix(menus, rules, inputs.verdicts, asked.unit_free)
        )
    if design.needs.likings:
        # Attention rules with rows of their own need no liking: their intercepts are that already.
        liked = [rule.positional and design.takes_any_number_of_options for rule in rules]
        positions = np.where(liked, inputs.verdicts.max(axis=0), -1).astype(np.int64)
        inputs = dataclasses.replace(inputs, positions=positions)
    if design.needs.subjects:
        covariates = covariate_count(menus, design.layout.levels)
        inputs = dataclasses.replace(
            inputs,
            keys=_keys(menus, features[:, 0, features.shape[2] - covariates :]),
            ranks=np.argsort(content_order(menus), axis=1),
            covariates=np.array(covariates),
        )
    return Encoded(names, inputs)


def some_menus(menus: int, most: int) -> Array:
    """A fixed sample, over which a mean of shares is near enough that over all."""
    return np.sort(np.random.default_rng(0).permutation(menus)[:most])


def _keys(menus: Menus, covariates: Array) -> Array:
    """Hashes that are short enough for any reader of JSON."""
    state = np.ones(len(menus), np.uint64)
    for column in (*option_hashes(menus).T, *covariates.T):
        state = mix(state, np.ascontiguousarray(column))
    return np.asarray(state >> np.uint64(11), np.int64)


def _in_units(menus: Menus, unit: float) -> Menus:
    return menus if unit == 1 else recall(menus, Menus, unit, lambda: remembering(menus.scaled(1 / unit)))
