"""What the lab analysis found, in sentences that can also stand in a paper."""

import rrm
from rrm_evaluators.lab.answers import LabFindings
from rrm_evaluators.lab.rivals import Verdict
from rrm_evaluators.lab.weights import SURE, USED, Sum
from rrm_evaluators.shared.chains import unsettled
from rrm_evaluators.shared.summaries import letter, listed
from rrm_evaluators.shared.wording import RuleNames, capitalised, counted, percent, with_interval

_CLEAR_BIAS = 0.02  # A side bias is never negative, so its interval must exclude more than 0.
NO_EVIDENCE = "The weights describe the choices, and are no evidence that people use rules."


def names_of(found: LabFindings) -> RuleNames:
    return RuleNames.of(found.fit.model.library(found.data.menus.options))


def used_parts(found: LabFindings) -> list[Sum]:
    """The rules, and the sums of rules that cannot be separated, that are shown to be used."""
    return [part for part in found.weights.parts if part.used >= SURE and part.settled]


def used_rules(found: LabFindings, *, brief: bool = False) -> str:
    """Which rules are used, and how much guessing there is. The `brief` form has no codes or intervals."""
    weights, names = found.weights, names_of(found)
    if not weights.determined:
        return (
            f"With {counted(weights.menus, 'different menu')} the choices cannot say which rules describe "
            "them. The estimated weights mostly reflect the prior, and should not be reported."
        )

    def size(part: Sum, explained: bool) -> str:
        if brief:
            return percent(part.weight)
        return with_interval(part.weight, part.low, part.high, explained=explained)

    used, name = used_parts(found), names.short if brief else names.full
    stated = [f"{name(*part.rules)} at {size(part, part is used[0])}" for part in used]
    if not used:
        lines = [f"No rule is shown to have a weight above {percent(USED)}."]
    elif len(used) == 1:
        lines = [f"The only rule with a weight clearly above {percent(USED)} is {stated[0]}."]
    else:
        lines = [f"The rules with a weight clearly above {percent(USED)} are {listed(stated, 100)}."]
    if weights.guessing.settled:
        lines.append(
            "Guessing, which includes whatever the rules do not explain, accounts for "
            f"{size(weights.guessing, not used)}."
        )
    return " ".join(lines)


def other_rules(found: LabFindings) -> str:
    """The rules that are shown to be unused, and how many stay undecided."""
    table, names = found.weights.table, names_of(found)
    used = {rule for part in used_parts(found) for rule in part.rules}
    others = table[(table["active"] > 0) & ~table["guess"] & ~table.index.isin(used)]
    unused = [names.full(rule) for rule in others.index[others["status"] == "unused"]]
    lines = []
    if unused:
        verb = "has" if len(unused) == 1 else "have"
        lines.append(f"{capitalised(listed(unused, 100))} {verb} a weight clearly below {percent(USED)}.")
    if undecided := len(others) - len(unused):
        lines.append(f"The data leave open the use of {counted(undecided, 'other rule')}.")
    return " ".join(lines)


def against_prospect_theory(found: LabFindings) -> str:
    """The verdict alone, and what it means for the weights."""
    outcome = found.verdict
    if outcome is None:
        return f"The rules were not tested against prospect theory. {NO_EVIDENCE}"
    if outcome.rules_win:
        return "The rule model predicts held-out choices significantly better than prospect theory."
    if outcome.lead > outcome.margin:
        line = (
            "The comparison with prospect theory is inconclusive, as that theory's chains did not converge."
        )
    elif -outcome.lead > outcome.margin:
        line = "The rule model predicts held-out choices significantly worse than prospect theory."
    else:
        line = "The rule model is not significantly better than prospect theory on held-out choices."
    return f"{line} {NO_EVIDENCE}"


def scores(found: LabFindings) -> str:
    """The errors behind the verdict, with subjects where they are modelled, and on held-out menus."""
    outcome, lines = found.verdict, []
    if outcome is not None and outcome.on_subjects:
        assert found.unseen is not None
        loss = found.unseen.theory_log_loss
        lines.append(
            "The two models are compared on each subject's held-out menus, where the log-loss per choice is "
            f"{loss[found.fit.model.name]:.3f} for the rule model and {loss[outcome.rival]:.3f} for "
            f"hierarchical prospect theory ({_difference(outcome.lead, outcome.margin, 3)})."
        )
    if found.contest.models:
        lines.append(_on_held_out_menus(found, outcome))
    return " ".join(lines)


def _on_held_out_menus(found: LabFindings, outcome: Verdict | None) -> str:
    """Against prospect theory, or else the best rival that could be scored."""
    contest, prospect = found.contest, outcome.rival if outcome else None
    own, *rivals = contest.models
    error = {model.name: contest.errors[model.name].mse.mean() for model in contest.models}
    line = (
        "With subjects pooled, the mean squared error of the choice rates on held-out menus is "
        f"{error[own.name]:.4f} for the rule model"
    )
    if not rivals:
        return f"{line}."
    rival = min(rivals, key=lambda model: (model.name != prospect, error[model.name]))
    lead = contest.leads[rival.name]
    name = "prospect theory" if rival.name == prospect else f"the model '{rival.name}'"
    return f"{line} and {error[rival.name]:.4f} for {name} ({_difference(lead.mean, lead.margin, 4)})."


def _difference(lead: float, margin: float, digits: int) -> str:
    """`margin` is half the interval, and is not a number where one split gives none."""
    size = abs(lead)
    words = f"a difference of {size:.{digits}f}"
    if not margin >= 0:
        return words
    return f"{words}, 95% confidence interval {size - margin:.{digits}f} to {size + margin:.{digits}f}"


def has_side_bias(found: LabFindings) -> bool:
    likings = found.weights.likings
    largest = likings.iloc[int(likings["share"].to_numpy().argmax())]
    return bool(largest["low"] >= _CLEAR_BIAS) and not unsettled(found.fit.convergence(), "liking")


def side_bias(found: LabFindings) -> str:
    likings = found.weights.likings
    if unsettled(found.fit.convergence(), "liking"):
        return "The chains did not converge on the side bias."
    if not has_side_bias(found):
        return (
            "There is no clear evidence of side bias: it decides at most "
            f"{percent(likings['high'].max())} of choices."
        )
    position = int(likings["share"].to_numpy().argmax())
    share, low, high = likings.iloc[position][["share", "low", "high"]]
    return (
        f"A side bias toward option {letter(position)}{_role(found.data.menus, position)} decides "
        f"{with_interval(share, low, high)} of choices, and the weights are shares of the remaining ones."
    )


def limits(found: LabFindings) -> str:
    """What these menus cannot tell."""
    weights, names, lines = found.weights, names_of(found), []
    table = weights.table

    def rules(codes: list[str]) -> str:
        return listed(map(names.full, codes), 100)

    doubtful = [rule for part in weights.parts if not part.settled for rule in part.rules]
    if doubtful:
        lines.append(f"The chains did not converge on the weight of {rules(doubtful)}.")
    if not weights.guessing.settled:
        lines.append("The chains did not converge on the weight of guessing.")
    for part in weights.parts:
        if len(part.rules) > 1 and part.settled:
            why = "agree on every menu" if part.identical else "can stand in for each other on these menus"
            lines.append(
                f"The rules {rules(list(part.rules))} {why}, so report only their total, "
                f"{with_interval(part.weight, part.low, part.high)}."
            )
    for position in sorted(set(weights.one_sided.values())):
        lines.append(one_sided(found, [rule for rule, own in weights.one_sided.items() if own == position]))
    if sensitive := list(table.index[table["set_by_prior"] & ~table["guess"] & ~table.index.isin(doubtful)]):
        lines.append(f"The weight of {rules(sensitive)} is sensitive to the prior.")
    if silent := list(table.index[table["active"] == 0]):
        verb = "applies" if len(silent) == 1 else "apply"
        lines.append(f"{capitalised(rules(silent))} {verb} to none of these menus.")
    return (
        " ".join(lines) or "These menus separate all of the rules, and no weight is sensitive to the prior."
    )


def used_one_sided(found: LabFindings) -> dict[int, list[str]]:
    """By position, the used rules that never recommend another."""
    used, by_position = {rule for part in used_parts(found) for rule in part.rules}, dict[int, list[str]]()
    for rule, position in found.weights.one_sided.items():
        if rule in used:
            by_position.setdefault(position, []).append(rule)
    return dict(sorted(by_position.items()))


def options(menus: rrm.Menus) -> str:
    """What the letters stand for."""
    for position in range(menus.options):
        if _role(menus, position).startswith(" (the sure"):
            return f"Option {letter(position)} is always the sure amount, and the other is the gamble."
    return "The options are lettered in the order in which the data list them."


def one_sided(found: LabFindings, rules: list[str]) -> str:
    """Of rules that all recommend the same position, and no other."""
    named = capitalised(listed(map(names_of(found).full, rules), 100))
    verb = "recommends" if len(rules) == 1 else "recommend"
    return (
        f"{named} only ever {verb} option {letter(found.weights.one_sided[rules[0]])}, which is hard to tell "
        "from a side bias."
    )


def _role(menus: rrm.Menus, position: int) -> str:
    """Where one position is always a sure amount, the bias is not for a side of the screen."""
    if not menus.are_lotteries or menus.options != 2:
        return ""
    sure = menus.map_options(lambda each: each.size).max(axis=0) == 1
    if sure.sum() != 1:
        return ""
    return " (the sure amount, or rejecting)" if sure[position] else " (the gamble, or accepting)"
