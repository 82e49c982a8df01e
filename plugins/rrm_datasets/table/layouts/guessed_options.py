"""Which columns may describe the options of a table whose layout is unknown."""

import re
from typing import Any, NamedTuple

from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.hints import OPEN, Proposal
from rrm_datasets.table.layouts.guessing import LOOKED_AT, RISKY, SAFE, SIDE_WORDS

_CHANCE = re.compile("probability|prob(?!lem)|chance|odds|likelihood")
_SHORT_FOR_CHANCE = {"p", "pr", "pct", "perc", "percent"}
_PAYOFF = re.compile(
    "amount|amt|payoff|payout|pay|outcome|value|prize|reward|magnitude|mag|gain|loss|lose|win|high|low"
)
_NOT_SHOWN = {
    "parametric",
    "total",
    "participant",
    "expected",
    "chosen",
    "final",
    "window",
    "id",
    "rt",
    "time",
    "times",
    "timestamp",
    "started",
    "stopped",
    "onset",
    "offset",
    "duration",
    "latency",
}
# The words by which a column's name says whose it is.
_OWNERS: list[dict[str, set[str]]] = [
    {"risky": RISKY, "safe": SAFE},
    {"left": {"left", "l"}, "right": {"right", "r"}},
    {name: {name} for name in "abcdef"},
]
_SURE = _OWNERS[0]["safe"]


class AmountColumns(NamedTuple):
    payoffs: list[str]
    probabilities: list[str]


def amounts(sheet: Sheet, besides: str | None) -> AmountColumns:
    """The columns that look like payoffs, and those that look like probabilities."""
    columns = {name: _parts(name) for name in sheet.unused if name != besides}
    chances = [name for name, parts in columns.items() if _is_chance(name, parts)][:LOOKED_AT]
    payoffs = [name for name, parts in columns.items() if _is_payoff(name, parts)][:LOOKED_AT]
    chances = [name for name in chances if _holds_numbers(sheet, name, 0, 1000)]
    return AmountColumns(
        [name for name in payoffs if name not in chances and _holds_numbers(sheet, name)], chances
    )


def options(sheet: Sheet, besides: str | None) -> Proposal | None:
    payoffs, chances = amounts(sheet, besides)
    if not payoffs:
        return _with_attributes(sheet)
    columns = {name: _parts(name) for name in (*payoffs, *chances)}
    for owners in _OWNERS:
        own = {who: [name for name in payoffs if words & columns[name]] for who, words in owners.items()}
        if sum(map(bool, own.values())) > 1:
            odds = {who: [name for name in chances if words & columns[name]] for who, words in owners.items()}
            shared = [name for name in chances if not any(name in each for each in odds.values())]
            return _proposed(
                sheet,
                {
                    who: _lottery(
                        own[who],
                        odds[who] or ([] if _is_sure(who, own[who]) else shared or chances or [OPEN]),
                    )
                    for who in owners
                    if own[who]
                },
            )
    return _proposed(sheet, _by_order(payoffs, chances, [name for name in payoffs if _SURE & columns[name]]))


def _with_attributes(sheet: Sheet) -> Proposal | None:
    """Columns such as bus_cost, bus_time, car_cost and car_time."""
    owners: dict[str, dict[str, str]] = {}
    for name in sheet.unused[:LOOKED_AT]:
        if (match := re.fullmatch(r"([^\W\d_]+)[_.]([^\W\d_]+)", name)) and _holds_numbers(sheet, name):
            owners.setdefault(match[1].lower(), {})[match[2].lower()] = name
    owners = {who: own for who, own in owners.items() if len(own) > 1}
    shared = [each for each in next(iter(owners.values()), {}) if all(each in own for own in owners.values())]
    attributes = [each for each in shared if not each.startswith("av")]
    if len(owners) < 2 or len(attributes) < 2:
        return None
    found: dict[str, dict[str, Any]] = {}
    for who in sorted(owners, key=lambda who: sheet.columns.index(owners[who][attributes[0]])):
        found[who] = {"attributes": {each: owners[who][each] for each in attributes}}
        for each in {*shared} - {*attributes}:
            found[who]["available"] = owners[who][each]
    return Proposal("options", found, "are these the options, in the order of their codes?")


def _by_order(payoffs: list[str], chances: list[str], sure: list[str]) -> dict[str, dict[str, Any]]:
    """Where no name says whose a column is."""
    risky = [name for name in payoffs if name not in sure]
    if not sure and len(risky) == 3:
        risky, sure = risky[:2], risky[2:]
    if sure:
        return {"risky": _lottery(risky or [OPEN], chances or [OPEN]), "safe": _lottery(sure[:1], [])}
    if len(risky) == 1 or (len(risky) == 2 and len(chances) < 2):
        is_mixed = any(re.search("loss|lose", name.lower()) for name in risky)
        first, second = ("accept", "reject") if is_mixed else "ab"
        return {first: _lottery(risky, chances or [OPEN]), second: {"payoffs": [0 if is_mixed else OPEN]}}
    half, odds = len(risky) // 2, -(-len(chances) // 2)
    return {
        "a": _lottery(risky[:half], chances[:odds]),
        "b": _lottery(risky[half:], chances[odds:] or chances),
    }


def _lottery(payoffs: list[str], chances: list[str]) -> dict[str, Any]:
    if len(payoffs) == 1 and not chances:
        return {"payoffs": payoffs}
    chances = [*chances, *[OPEN] * (len(payoffs) - 1 - len(chances))][: len(payoffs)]
    return {"payoffs": payoffs if len(payoffs) > 1 else [*payoffs, 0], "probabilities": chances}


def _proposed(sheet: Sheet, found: dict[str, dict[str, Any]]) -> Proposal:
    """A column of losses that is never negative gets a minus sign."""

    def sign(source: Any) -> Any:
        is_loss = source in sheet and re.search("loss|lose", source.lower())
        return f"-{source}" if is_loss and _holds_numbers(sheet, source, 0) else source

    signed = {who: each | {"payoffs": list(map(sign, each["payoffs"]))} for who, each in found.items()}
    question = "has each payoff its probability? The last may be left out"
    if signed != found:
        question += ". A minus makes a column a loss: delete it if the column holds gains"
    return Proposal("options", signed, question)


def _parts(name: str) -> set[str]:
    """A name's words, with those that were run together taken apart: Vprizea1 has v and a."""
    spaced = " ".join(text.words(name))
    return {*spaced.split(), *_PAYOFF.sub(" ", _CHANCE.sub(" ", spaced)).split()}


def _is_chance(name: str, parts: set[str]) -> bool:
    return not parts & _NOT_SHOWN and bool(_CHANCE.search(name.lower()) or parts & _SHORT_FOR_CHANCE)


def _is_payoff(name: str, parts: set[str]) -> bool:
    # An option's name alone stands for its payoff, but not in risky_left or n_safe.
    by_owner = parts & {*_SURE, *_OWNERS[0]["risky"]} and not parts & {*SIDE_WORDS, "n", "num", "count"}
    named = _PAYOFF.search(name.lower()) or parts & {"x", "o", "m"} or by_owner
    paid_out = name.lower() == "player.payoff"
    return bool(named) and not parts & {*_NOT_SHOWN, "side", "no", "nr"} and not paid_out


def _is_sure(who: str, payoffs: list[str]) -> bool:
    return len(payoffs) == 1 and who != "risky"


def _holds_numbers(sheet: Sheet, name: str, low: float = -1e300, high: float = 1e300) -> bool:
    cells = sheet.sample_cells(name, 200)
    return bool(cells) and all(
        text.is_number(cell) and low <= text.number(cell, ".") <= high for cell in cells
    )
