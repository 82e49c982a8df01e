"""The answers that open the report, in plain sentences."""

import rrm
from rrm_evaluators.lab.answers import LabFindings
from rrm_evaluators.lab.rivals import Contest
from rrm_evaluators.lab.weights import SURE, USED, PosteriorWeights, Sum
from rrm_evaluators.shared.chains import disagreement, unsettled
from rrm_evaluators.shared.summaries import letter, listed

_MOST_DIVERGENT = 0.02  # of the moves; their step sizes are random, and the largest are meant to be risky
_CLEAR_BIAS = 0.02  # a side bias is a size, never negative, so its interval must clear more than 0


def with_interval(value: float, low: float, high: float) -> str:
    return f"{value:.2f} ({low:.2f} to {high:.2f})"


def carriers(found: LabFindings) -> str:
    weights = found.weights
    if not weights.determined:
        return (
            f"With {weights.menus} different menu{'s' * (weights.menus != 1)} the choices cannot say which "
            "rules describe them. The weights below are mostly the prior's, and should not be reported."
        )
    main = [part for part in weights.parts if part.used >= SURE and part.settled]
    does = {rule.name: rule.description for rule in found.fit.model.library(found.data.menus.options)}

    def named(part: Sum) -> str:
        if len(part.rules) > 1:
            return f"{listed(part.rules, 5)} together, {_figures(part)}"
        what = does[part.rules[0]].rstrip(".")
        described = f" ({what[:1].lower()}{what[1:]})" if what else ""
        return f"{part.rules[0]}{described}, {_figures(part)}"

    lines = [f"No rule is shown to have a weight above {USED}."]
    if main:
        lines = [
            f"The rules with a weight clearly above {USED} are, with 95% intervals: "
            f"{'; '.join(map(named, main))}."
        ]
    if weights.guessing.settled:
        lines.append(
            "Guessing, which includes whatever the library does not explain, takes "
            f"{_figures(weights.guessing)}."
        )
    table = weights.table
    if unused := list(table.index[(table["status"] == "unused") & (table["active"] > 0) & ~table["guess"]]):
        lines.append(
            f"{listed(unused, 20)} {'is' if len(unused) == 1 else 'are'} unused, and any other is undecided."
        )
    return " ".join(lines)


def verdict(found: LabFindings) -> str:
    """Whether the rules beat prospect theory, and the errors on held-out menus."""
    outcome, lines = found.verdict, []
    if outcome is not None and outcome.rules_win:
        lines.append("The rule model beats prospect theory.")
    elif outcome is not None and outcome.lead > outcome.margin:
        lines.append(
            "The rule model scores better than prospect theory, but that theory's chains did not agree on "
            "the halves that it was fitted to, so this is no verdict. Run again with "
            f"model.{outcome.rival}.sweeps=1000."
        )
    elif outcome is not None and -outcome.lead > outcome.margin:
        lines.append("The rule model loses to prospect theory.")
    elif outcome is not None:
        lines.append("The rule model is not significantly better than prospect theory.")
    if outcome is None or not outcome.rules_win:
        lines.append("The weights describe the choices, and are no evidence that people use rules.")
    if outcome is not None and outcome.on_subjects:
        assert found.unseen is not None
        loss = found.unseen.theory_log_loss
        lines.append(
            f"On each subject's unseen menus its log-loss is {loss[found.fit.model.name]:.3f}, against "
            f"{loss[outcome.rival]:.3f} for hierarchical prospect theory, a difference of "
            f"{abs(outcome.lead):.3f} ± {outcome.margin:.3f} (a 95% margin over subjects and menus)."
        )
    return " ".join([*lines, _on_held_out_menus(found.contest, outcome.rival if outcome else None)])


def _on_held_out_menus(contest: Contest, prospect: str | None) -> str:
    """Against prospect theory, or else the best rival that could be scored."""
    if not contest.models:
        return f"No model was tested on held-out menus. {next(iter(contest.left_out.values()))}"
    own, *rivals = contest.models
    error = {model.name: contest.errors[model.name].mse.mean() for model in contest.models}
    line = f"On held-out menus, with subjects pooled, the rule model's MSE is {error[own.name]:.4f}"
    if rivals:
        rival = min(rivals, key=lambda model: (model.name != prospect, error[model.name]))
        lead, name = contest.leads[rival.name], "prospect theory" if rival.name == prospect else rival.name
        margin = f" ± {lead.margin:.4f}" if lead.margin >= 0 else ""
        line += f", against {error[rival.name]:.4f} for {name}, a difference of {abs(lead.mean):.4f}{margin}"
    missing = (
        f" {name} was left out: {str(why).partition('. ')[0]}." for name, why in contest.left_out.items()
    )
    return f"{line}.{''.join(missing)}"


def liking(found: LabFindings) -> str:
    likings, menus = found.weights.likings, found.data.menus
    position = int(likings["share"].to_numpy().argmax())
    share, low, high = likings.iloc[position][["share", "low", "high"]]
    if unsettled(found.fit.convergence(), "liking"):
        return "The chains do not agree on whether there is a side bias."
    if low < _CLEAR_BIAS:
        return (
            "There is no clear side bias: no position by itself decides more than "
            f"{likings['high'].max():.0%} of choices."
        )
    return (
        f"A side bias toward option {letter(position)}{_role(menus, position)}, whatever it offers, decides "
        f"a share of {with_interval(share, low, high)} of the choices. That is no rule's: the weights divide "
        "the rest."
    )


def limits(weights: PosteriorWeights) -> str:
    table, clauses = weights.table, []
    doubtful = [
        rule for part in (*weights.parts, weights.guessing) if not part.settled for rule in part.rules
    ]
    if doubtful:
        clauses.append(f"The chains do not agree on the weight of {listed(doubtful, 30)}.")
    for part in (part for part in weights.parts if len(part.rules) > 1 and part.settled):
        why = "always agree" if part.identical else "stand in for each other"
        clauses.append(f"{listed(part.rules, 30)} {why}, so trust only their sum, {_figures(part)}.")
    for position in sorted(set(weights.one_sided.values())):
        rules = [rule for rule, own in weights.one_sided.items() if own == position]
        clauses.append(
            f"{listed(rules, 30)} only ever recommend{'s' * (len(rules) == 1)} option {letter(position)}, "
            "which is hard to tell from a side bias."
        )
    if set_by_prior := list(table.index[table["set_by_prior"] & ~table.index.isin(doubtful)]):
        clauses.append(f"The prior, marked †, has set the weight of {listed(set_by_prior, 30)}.")
    if silent := list(table.index[table["active"] == 0]):
        clauses.append(
            f"{listed(silent, 30)} {'applies' if len(silent) == 1 else 'apply'} to none of these menus."
        )
    if not clauses:
        return "These menus tell every rule apart, and the prior has set no weight."
    return "What these menus cannot tell: " + " ".join(clauses)


def warnings(found: LabFindings) -> list[str]:
    went, name, draws = found.fit.diagnostics, found.fit.model.name, found.fit.model.draws
    # The sections on groups and on people speak of their own quantities.
    checks = found.fit.convergence().query("quantity in ['weight', 'liking', 'slope']")
    lines = disagreement(checks, "the rule model", f"model.{name}.draws", draws)
    if rival := found.joint.rival:
        checks = rival.checks.query("quantity != 'groups'")
        lines += disagreement(checks, "prospect theory", f"model.{rival.model}.sweeps", draws)
    if (went.divergences or 0) > _MOST_DIVERGENT * went.steps:
        lines.append(
            f"{went.divergences} of the sampler's {went.steps:,} moves diverged, so it may have missed a "
            "part of the posterior and the intervals may be too narrow. Try fewer rules, or a smaller "
            f"model.{name}.prior_sd.intercept."
        )
    if "constant" in found.contest.leads and found.contest.leads["constant"].mean < 0:
        lines.append(
            "The model predicts held-out menus worse than a constant, so do not interpret its weights."
        )
    if found.weights.with_unit:
        lines.append(
            f"The verdicts of {listed(found.weights.with_unit)} change with the unit of money, so these "
            "weights do too."
        )
    return lines


def _figures(part: Sum) -> str:
    return with_interval(part.weight, part.low, part.high)


def _role(menus: rrm.Menus, position: int) -> str:
    """Where one position is always a sure amount, a liking is not for a side of the screen."""
    if not menus.are_lotteries or menus.options != 2:
        return ""
    sure = menus.map_options(lambda each: each.size).max(axis=0) == 1
    if sure.sum() != 1:
        return ""
    return " (the sure amount, or rejecting)" if sure[position] else " (the gamble, or accepting)"
