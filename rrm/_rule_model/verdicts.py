"""Asking a library of rules for its verdicts."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from rrm._arrays import Array
from rrm._data.choices import ChoiceData
from rrm._data.memo import recall, remembering
from rrm._data.menus import Menus, content_order, normalised, option_hashes
from rrm._errors import ConfigError, DataError, PluginError, RRMError, unknown
from rrm._plugins.registry import registry, resolve
from rrm._plugins.rules import ABSTAIN, Rule

# The contrast rules were made for choices13k, where a menu's largest payoff is about this.
_TYPICAL_PAYOFF = 40.0
Rules = str | Rule | Sequence[str | Rule | Mapping[str, object]]
# Menus, data that holds some, or a list of menus as `Menus.from_lotteries` takes it.
MenusLike = Menus | ChoiceData | Iterable[Sequence[Mapping[float, float] | None]]


def verdicts(menus: MenusLike, rules: Rules = "paper", *, symmetric: bool = False) -> pd.DataFrame:
    """The option that each rule recommends on each menu.

    Parameters
    ----------
    menus : Menus, ChoiceData or list
        The menus. A list is read as by `Menus.from_lotteries`.
    rules : str, Rule or list
        Rules, their names and the names of libraries, in any mix.
    symmetric : bool
        Whether a rule abstains where only the order of the options would decide.

    Returns
    -------
    pandas.DataFrame
        Menus × rules: the option's index, or -1 where the rule abstains.

    Examples
    --------
    >>> rrm.verdicts([[{100: 0.5, 0: 0.5}, {45: 1.0}]], ["MMn", "MMx"])
       MMn  MMx
    0    1    0
    """
    menus = as_menus(menus)
    library = expand(resolve_rules(rules), menus.options)
    matrix = verdict_matrix(menus, library, symmetric)
    return pd.DataFrame(matrix.astype(np.int64), columns=[rule.name for rule in library])


def as_menus(given: MenusLike) -> Menus:
    if isinstance(given, ChoiceData):
        return given.menus
    return given if isinstance(given, Menus) else Menus.from_lotteries(given)


def resolve_rules(given: Rules) -> tuple[Rule, ...]:
    """Rules from a mix of rules, their names and the names of libraries."""
    known = registry().entries
    rules: list[Rule] = []
    for item in [given] if isinstance(given, str | Rule) else given:
        if not isinstance(item, str) or item in known["rule"]:
            rules.append(resolve("rule", item))
        elif item in known["library"]:
            rules += [resolve("rule", name) for name in resolve("library", item).rules]
        else:
            failures = "".join(f"\n{line}" for line in registry().failures)
            raise unknown("rule or library", item, [*known["rule"], *known["library"]], failures)
    names = [rule.name for rule in rules]
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise ConfigError(f"The library has {', '.join(repeated)} more than once. List each rule once.")
    if not rules:
        raise ConfigError("The library has no rules.")
    return tuple(rules)


def expand(rules: Sequence[Rule], options: int) -> tuple[Rule, ...]:
    return tuple(each for rule in rules for each in rule.for_options(options))


def seen_by(rule: Rule, menus: Menus, unit_free: bool) -> Menus:
    """A unit-free model shows a rescalable rule each menu at one size. Any other rule's money is real."""
    if not (unit_free and rule.rescalable):
        return menus
    return recall(menus, normalised, None, lambda: remembering(normalised(menus, _TYPICAL_PAYOFF)))


def verdict_matrix(menus: Menus, rules: Sequence[Rule], symmetric: bool, unit_free: bool = False) -> Array:
    @functools.cache
    def both_ways(seen: Menus) -> list[tuple[Array, Menus]]:
        by_content = content_order(seen)
        return [(order, seen.reordered(order)) for order in (by_content, by_content[:, ::-1])]

    # Rules that are shown the same menus share the work of cutting them into blocks.
    views = {kind: seen_by(rule, menus, unit_free) for kind, rule in {r.rescalable: r for r in rules}.items()}

    def column(rule: Rule) -> Array:
        seen = views[rule.rescalable]
        if symmetric and not rule.positional:
            return recall(seen, rule, True, lambda: _whatever_the_order(rule, seen, both_ways(seen)))
        return recall(seen, rule, False, lambda: _ask(rule, seen))

    return np.stack([column(rule) for rule in rules], axis=1)


def _whatever_the_order(rule: Rule, menus: Menus, ways: Sequence[tuple[Array, Menus]]) -> Array:
    rows = np.arange(len(menus))
    picks = []
    for order, reordered in ways:
        verdict = _ask(rule, reordered)
        picks.append(np.where(verdict == ABSTAIN, ABSTAIN, order[rows, verdict]))
    content = option_hashes(menus)
    has_twin = (content == content[rows, picks[0], None]).sum(axis=1) > 1
    return np.where((picks[0] == picks[1]) & ~has_twin, picks[0], ABSTAIN).astype(np.int8)


def _ask(rule: Rule, menus: Menus) -> Array:
    try:
        return _checked(rule, menus)
    except Exception as error:
        row, cause = _first_failure(rule, menus, error)
        where = "these menus together" if row is None else f"menu {row} ({menus.describe(row)})"
        what = str(cause) if isinstance(cause, RRMError) else f"{type(cause).__name__}: {cause}"
        kind = DataError if isinstance(cause, DataError) else PluginError
        raise kind(f"Rule '{rule.name}' failed on {where}: {what}") from cause


def _checked(rule: Rule, menus: Menus) -> Array:
    verdict = np.asarray(rule.choose(menus))
    if verdict.shape == (len(menus),) and verdict.dtype.kind in "iuf":
        allowed = verdict == ABSTAIN
        for option, offered in enumerate(menus.available.T):
            allowed |= (verdict == option) & offered
        if allowed.all():
            return verdict.astype(np.int8)
    raise PluginError(
        f"it returned {verdict.ravel()[:3].tolist()}, but must return for each menu the index of an option "
        "on offer, or -1"
    )


class _Failure(NamedTuple):
    row: int | None  # This is None if the menus fail only together.
    error: Exception


def _first_failure(rule: Rule, menus: Menus, error: Exception) -> _Failure:
    """Halve the menus until one is left that fails by itself."""
    rows = np.arange(len(menus))
    while len(rows) > 1:
        for half in np.array_split(rows, 2):
            try:
                _checked(rule, menus[half])
            except Exception as narrower:
                rows, error = half, narrower
                break
        else:
            return _Failure(None, error)
    return _Failure(int(rows[0]), error)
