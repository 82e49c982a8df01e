"""Local identification: the closed-form Jacobian of the log-odds by a linear gate's coefficients."""

import dataclasses
import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared.cells import (
    RANK_TOLERANCE,
    Contrasts,
    independent_columns,
    rank,
    triangle,
    with_constant,
)

_CHUNK = 20_000

Names = tuple[str, ...]


@dataclasses.dataclass(frozen=True)
class Local:
    """The Jacobian's rank, the rank that identification needs, and what stands in the way.

    Of the gate's terms, the `constant` ones and the `combinations` of others are left out, and `terms` are
    the rest. `silent` rules never speak, each group of `twins` always agrees, and in each `nested` pair the
    second rule agrees whenever the first speaks. `unidentified` gives a rule's terms that stay open.
    """

    rank: int
    needed: int
    terms: Names
    constant: Names
    combinations: dict[str, Names]
    silent: Names
    twins: tuple[Names, ...]
    nested: tuple[tuple[str, str], ...]
    unidentified: dict[str, Names]


def jacobian(
    shares: rrm.Array, verdicts: rrm.Array, terms: rrm.Array, owners: rrm.Array, options: int
) -> rrm.Array:
    """Contrasts × parameter rows × terms. `terms` is menus × views × terms, the constant included."""
    rows = Contrasts.of(verdicts, options)
    ownership = np.eye(owners.max() + 1)[owners]

    def pull(side: rrm.Array, option: rrm.Array) -> rrm.Array:
        within = shares[rows.menu] * side
        within /= np.maximum(within.sum(axis=1, keepdims=True), 1e-300)
        seen = terms[rows.menu, option if terms.shape[1] > 1 else 0]
        return np.asarray((within @ ownership)[:, :, None] * seen[:, None, :])

    return np.asarray(pull(rows.for_option, rows.option) - pull(rows.for_reference, rows.reference))


def local_identification(fit: rrm.FittedRuleModel, menus: rrm.Menus) -> Local:
    verdicts, shares = fit.verdicts(menus), fit.responsibilities(menus).to_numpy()
    rows = list(fit.coefficients().index.unique("rule"))
    owners = np.array(
        [rows.index(r.name if r.name in rows else f"({r.family})") for r in fit.model.library(menus.options)]
    )
    gate = fit.model.specification.gate
    assert isinstance(gate, rrm.LinearGate)
    names = ["the intercept", *gate.terms(fit.feature_names)]
    terms = with_constant(fit.terms(fit.features(menus)))
    offered = menus.available if terms.shape[1] > 1 else np.ones((len(menus), 1), bool)
    kept = independent_columns(terms[offered])
    constant, combinations = _redundant_terms(terms[offered], names, kept)
    terms = terms[..., kept]

    # Adding one function of the menu to every score changes nothing. One rule is held fixed in that respect.
    differences = (terms - terms[np.arange(len(menus)), offered.argmax(axis=1), None])[offered]
    directions = np.linalg.svd(triangle(differences))[2]
    common = directions[rank(differences) :]
    activity = np.bincount(owners, (verdicts >= 0).sum().to_numpy())
    fixed = np.zeros((len(common), len(rows), len(kept)))
    fixed[:, len(rows) - 1 - activity[::-1].argmax()] = common

    size = len(rows) * len(kept)
    reduced: rrm.Array = np.zeros((0, size))
    for start in range(0, len(menus), _CHUNK):
        part = slice(start, start + _CHUNK)
        block = jacobian(shares[part], verdicts.to_numpy()[part], terms[part], owners, menus.options)
        reduced = triangle(np.vstack([reduced, block.reshape(-1, size)]))
    # A rule of tiny weight has tiny derivatives, which is weak identification rather than none.
    lengths = np.linalg.norm(reduced.reshape(-1, len(rows), len(kept)), axis=(0, 2)).repeat(len(kept))
    scaled = reduced / np.where(lengths > 0, lengths, 1.0)
    _, singular, vectors = np.linalg.svd(np.vstack([scaled, fixed.reshape(-1, size)]))
    null = vectors[int((singular > RANK_TOLERANCE * singular[0]).sum()) :]
    lost = (null**2).sum(axis=0).reshape(len(rows), len(kept)) > 1e-4
    used = tuple(names[column] for column in kept)
    unidentified = {
        rule: tuple(itertools.compress(used, own)) for rule, own in zip(rows, lost, strict=True) if own.any()
    }
    needed = size - len(common)
    silent, twins, nested = _redundant_rules(verdicts)
    return Local(
        needed - len(null), needed, used, constant, combinations, silent, twins, nested, unidentified
    )


class _RedundantTerms(NamedTuple):
    constant: Names
    combinations: dict[str, Names]


def _redundant_terms(terms: rrm.Array, names: list[str], kept: list[int]) -> _RedundantTerms:
    dropped = [column for column in range(len(names)) if column not in kept]
    constant = [column for column in dropped if not terms[:, column].any()]
    combinations = {}
    for column in sorted(set(dropped) - set(constant)):
        recipe = np.linalg.lstsq(terms[:, kept], terms[:, column])[0]
        combinations[names[column]] = tuple(names[each] for each in np.array(kept)[np.abs(recipe) > 1e-6])
    return _RedundantTerms(tuple(names[column] for column in constant), combinations)


class _RedundantRules(NamedTuple):
    silent: Names
    identical: tuple[Names, ...]
    nested: tuple[tuple[str, str], ...]


def _redundant_rules(verdicts: pd.DataFrame) -> _RedundantRules:
    active = verdicts >= 0
    silent = [rule for rule in verdicts if not active[rule].any()]
    groups: dict[bytes, list[str]] = {}
    for rule in verdicts.drop(columns=silent):
        groups.setdefault(verdicts[rule].to_numpy().tobytes(), []).append(rule)
    nested = tuple(
        (first, second)
        for (first, *_), (second, *_) in itertools.permutations(groups.values(), 2)
        if (verdicts[first] == verdicts[second])[active[first]].all()
    )
    return _RedundantRules(
        tuple(silent), tuple(tuple(group) for group in groups.values() if len(group) > 1), nested
    )
