"""What both reports say of the truths that they assume, and of the rules that menus cannot separate."""

from rrm_evaluators.planning.crowd import Cues
from rrm_evaluators.planning.truths import Truths
from rrm_evaluators.shared.summaries import listed
from rrm_evaluators.shared.wording import GUESSING, RuleNames, counted

WEIGHT = "A rule's weight is the share of choices that it accounts for."


def weight_names(cues: Cues) -> list[str]:
    names = RuleNames.of(cues.rules)
    return [*(names.full(*part) for part in cues.parts), GUESSING]


def source(truths: Truths) -> str:
    """To follow "for" or "under"."""
    populations = counted(len(truths), "population")
    if truths.sources[0] == "given":
        return "the population that you gave" if len(truths) == 1 else f"{populations} that you gave"
    if truths.sources[0] == "pilot":
        return f"{populations} that are plausible given your pilot"
    return f"{populations} estimated from the public studies {listed(dict.fromkeys(truths.sources))}"


def assumptions(truths: Truths) -> list[str]:
    lines = []
    if truths.borrowed:
        lines.append(
            f"Those fits did not include {listed(truths.borrowed)}. In each population, such a rule was "
            "given the weight of another rule, picked at random."
        )
    if truths.dropped:
        lines.append(
            f"Those fits also had {listed(truths.dropped)}, which your library lacks. The figures assume "
            "that people follow only the rules of your library."
        )
    return lines


def inseparable(cues: Cues, menus: str) -> list[str]:
    """`menus` names them, as in "the candidates"."""
    lines = [
        f"{listed(part)} recommend the same option on all of {menus}, so only the sum of their weights can "
        "be estimated."
        for part in cues.parts
        if len(part) > 1
    ]
    if cues.silent:
        lines.append(
            f"On {menus} there is never a recommendation from {listed(cues.silent)}, so no weight either."
        )
    return lines
