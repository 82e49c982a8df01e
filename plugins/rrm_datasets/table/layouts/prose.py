"""A lottery in plain English. What does not fit these few forms exactly is not read at all."""

import re
from typing import NamedTuple

from rrm_datasets.table.cells import text

_CHANCE = r"(?P<chance>\d[\d.,]* ?(?:%|percent)|\d+ ?(?:/|in|out of) ?\d+|0?[.,]\d+|1(?:\.0+)?)"
_UNITS = {"dollar": "$", "euro": "€", "pound": "£", "cent": "¢", "point": "", "token": ""}
_AMOUNT = (
    r"(?:(?:you |to )?(?:(?P<loss>los(?:e|ing)|(?:a )?loss of)|win(?:ning)?|get(?:ting)?|receiv(?:e|ing)"
    r"|(?:a )?gain(?:ing| of)?) )?"
    r"(?P<amount>nothing|[-+]?(?:[$€£¥] ?|(?:usd|eur|gbp|chf) ?)?-?\d(?:[\d.,]*\d)?"
    r"(?: ?(?:[$€£¥¢]|usd|eur|gbp|chf|ecu))?)"
    rf"(?: (?P<unit>{'|'.join(_UNITS)})s?)?"
)
_ODDS = r"(?:chance|probability|prob\.?)"
_CLAUSES = [
    re.compile(pattern)
    for pattern in (
        rf"(?:an? )?{_CHANCE}(?: {_ODDS})?(?: of| at| for|:)? {_AMOUNT}",
        rf"{_AMOUNT} (?:with|w\.?p\.?) (?:an? )?(?:{_ODDS} (?:of )?|p ?= ?)?{_CHANCE}(?: {_ODDS})?",
        rf"{_AMOUNT} \({_CHANCE}(?: {_ODDS})?\)",
        rf"{_AMOUNT} (?P<sure>for sure|for certain|with certainty|guaranteed)",
        rf"(?:an? )?(?P<sure>sure|certain|guaranteed) {_AMOUNT}",
        _AMOUNT,
    )
]
_BETWEEN = re.compile(r"(?:; ?|, | (?=(?:and|or|otherwise|else)\b))(?:(?:and|or|otherwise|else),?(?: |$))*")


class WrittenLottery(NamedTuple):
    payoffs: list[str]
    probabilities: list[str]


def written_lottery(cell: str) -> WrittenLottery | None:
    """Its payoffs and their probabilities. One payoff without any takes what the others leave."""
    payoffs, chances, rest = [], [], []
    for clause in filter(None, _BETWEEN.split(text.clean(cell).casefold().rstrip("."))):
        match = next(filter(None, (each.fullmatch(clause) for each in _CLAUSES)), None)
        if match is None or (match["loss"] and "-" in match["amount"]):
            return None
        amount = match["amount"].replace("nothing", "0") + _UNITS.get(match["unit"], "")
        if match["loss"]:
            amount = f"-{amount}"
        found = match.groupdict()
        if chance := "1" if found.get("sure") else found.get("chance"):
            payoffs.append(amount)
            chances.append(re.sub(" ?(in|out of) ?", "/", chance).replace("percent", "%"))
        else:
            rest.append(amount)
    if len(rest) > 1 or not (payoffs or rest) or not all(map(text.is_number, chances)):
        return None
    left = 1 - sum(text.number(each, "," if "," in each else ".") for each in chances)
    if rest and left < 1e-9:
        return None
    # As percentages they are safe from what the user says of other columns.
    shares = [text.number(each, "," if "," in each else ".") for each in chances] + [left] * len(rest)
    return WrittenLottery(payoffs + rest, [f"{100 * share:.12e}%" for share in shares])
