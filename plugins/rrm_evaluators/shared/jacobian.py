"""Local identification: the closed-form Jacobian of the log-odds by a linear gate's coefficients."""

import dataclasses
import itertools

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
from rrm_evaluators.shared.summaries import listed

_CHUNK = 20_000


@dataclasses.dataclass(frozen=True)
class Local:
    """The Jacobian's rank, the rank that identification needs, and in words what stands in the way."""

    rank: int
    needed: int
    findings: list[str]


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
    names = ["the intercept", *fit.model.gate.terms(fit.feature_names)]
    terms = with_constant(fit.terms(fit.features(menus)))
    offered = menus.available if terms.shape[1] > 1 else np.ones((len(menus), 1), bool)
    kept = independent_columns(terms[offered])
    findings = _redundant_features(terms[offered], names, kept) + _redundant_rules(verdicts)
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
    if len(null):
        lost = (null**2).sum(axis=0).reshape(len(rows), len(kept))
        findings.append(_unidentified(lost, rows, [names[column] for column in kept]))
    return Local(size - len(common) - len(null), size - len(common), findings)


def _redundant_features(terms: rrm.Array, names: list[str], kept: list[int]) -> list[str]:
    dropped = [column for column in range(len(names)) if column not in kept]
    constant = [column for column in dropped if not terms[:, column].any()]
    findings = [f"These features never vary and are left out: {listed(names[c] for c in constant)}."] * bool(
        constant
    )
    for column in sorted(set(dropped) - set(constant)):
        recipe = np.linalg.lstsq(terms[:, kept], terms[:, column])[0]
        parts = listed(names[each] for each, weight in zip(kept, recipe, strict=True) if abs(weight) > 1e-6)
        findings.append(f"{names[column]} is a combination of {parts}, so their slopes cannot be told apart.")
    return findings


def _redundant_rules(verdicts: pd.DataFrame) -> list[str]:
    active = verdicts >= 0
    silent = [rule for rule in verdicts if not active[rule].any()]
    findings = [f"{rule} never speaks on these menus, so its weight is 0 by construction." for rule in silent]
    groups: dict[bytes, list[str]] = {}
    for rule in verdicts.drop(columns=silent):
        groups.setdefault(verdicts[rule].to_numpy().tobytes(), []).append(rule)
    findings += [
        f"{listed(group)} always agree, so only their sum has a meaning; the fit splits it by convention."
        for group in groups.values()
        if len(group) > 1
    ]
    for (first, *_), (second, *_) in itertools.permutations(groups.values(), 2):
        if (verdicts[first] == verdicts[second])[active[first]].all():
            findings.append(f"Whenever {first} speaks, {second} agrees with it.")
    return findings


def _unidentified(lost: rrm.Array, rules: list[str], terms: list[str]) -> str:
    parts = []
    for rule, own in zip(rules, lost, strict=True):
        involved = [term for term, share in zip(terms, own, strict=True) if share > 1e-4]
        if involved:
            parts.append(f"{rule} ({'every term' if len(involved) == len(terms) else listed(involved, 5)})")
    return f"The choices cannot pin down some coefficients of {listed(parts, 30)}."
