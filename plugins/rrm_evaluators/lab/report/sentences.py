"""The answers that open the report, in plain sentences."""

import rrm
from rrm_evaluators.lab.answers import LabFindings
from rrm_evaluators.lab.rivals import Contest
from rrm_evaluators.lab.weights import PosteriorWeights, Sum
from rrm_evaluators.shared.summaries import letter, listed

_MAIN, _MOST_NAMED = 0.05, 4
_MOST_DIVERGENT = 0.01  # of the moves


def with_interval(value: float, low: float, high: float) -> str:
    return f"{value:.2f} ({low:.2f} to {high:.2f})"


def carriers(found: LabFindings) -> str:
    weights = found.weights
    if not weights.determined:
        return (
            f"With {weights.menus} different menu{'s' * (weights.menus != 1)} the choices cannot say which "
            "rules carry them. The weights below are mostly the prior's, and should not be reported."
        )
    main = [part for part in weights.parts if part.weight >= _MAIN][:_MOST_NAMED]
    guessing = f"Guessing takes {_figures(weights.guessing)}."
    if not main:
        return f"No rule on content has a weight of even {_MAIN}. {guessing}"
    does = {rule.name: rule.description for rule in found.fit.model.library(found.data.menus.options)}

    def named(part: Sum) -> str:
        if len(part.rules) > 1:
            return f"{listed(part.rules, 5)} together, {_figures(part)}"
        what = does[part.rules[0]].rstrip(".")
        return f"{part.rules[0]}{f' ({what[:1].lower()}{what[1:]})' * bool(what)}, {_figures(part)}"

    return (
        "The rules that carry these choices, with their weights and 95% intervals, are: "
        f"{'; '.join(map(named, main))}. {guessing}"
    )


def verdict(contest: Contest) -> str:
    """Against `cpt_range`, or the best rival that could be scored."""
    if not contest.models:
        return f"No model was tested on held-out menus. {next(iter(contest.left_out.values()))}"
    own, *rivals = contest.models
    error = {model.name: contest.errors[model.name].mse.mean() for model in contest.models}
    missing = "".join(
        f" {name} was left out: {str(why).partition('. ')[0]}." for name, why in contest.left_out.items()
    )
    if not rivals:
        return f"On held-out menus the rule model's MSE is {error[own.name]:.4f}.{missing}"
    rival = min(rivals, key=lambda model: (model.name != "cpt_range", error[model.name]))
    lead = contest.leads[rival.name]
    if lead.mean > lead.margin:
        outcome = "beats"
    elif -lead.mean > lead.margin:
        outcome = "loses to"
    else:
        outcome = f"is {'ahead of' if lead.mean > 0 else 'behind'}, but cannot be told from,"
    name = "prospect theory (cpt_range)" if rival.name == "cpt_range" else rival.name
    margin = f" ± {lead.margin:.4f} (a paired 95% margin)" if lead.margin >= 0 else ""
    return (
        f"On held-out menus the rule model {outcome} {name}: its MSE is {error[own.name]:.4f} against "
        f"{error[rival.name]:.4f}, a difference of {abs(lead.mean):.4f}{margin}.{missing}"
    )


def liking(found: LabFindings) -> str:
    likings, menus = found.weights.likings, found.data.menus
    position = int(likings["share"].to_numpy().argmax())
    share, low, high = likings.iloc[position][["share", "low", "high"]]
    if low < 0.005:
        return (
            f"There is no clear liking for a position: none decides more than {likings['high'].max():.0%} "
            "of choices."
        )
    return (
        f"A liking for option {letter(position)}{_role(menus, position)}, whatever it offers, decides a "
        f"share of {with_interval(share, low, high)} of the choices. That is no rule's: the weights divide "
        "the rest."
    )


def limits(weights: PosteriorWeights) -> str:
    table, clauses = weights.table, []
    for part in (part for part in weights.parts if len(part.rules) > 1):
        why = "always agree" if part.identical else "stand in for each other"
        clauses.append(f"{listed(part.rules, 30)} {why}, so trust only their sum, {_figures(part)}.")
    for position in sorted(set(weights.one_sided.values())):
        rules = [rule for rule, own in weights.one_sided.items() if own == position]
        clauses.append(
            f"{listed(rules, 30)} only ever recommend{'s' * (len(rules) == 1)} option {letter(position)}, "
            "which is hard to tell from a liking for it."
        )
    if set_by_prior := list(table.index[table["set_by_prior"]]):
        clauses.append(f"The prior, marked †, has set the weight of {listed(set_by_prior, 30)}.")
    if silent := list(table.index[table["active"] == 0]):
        clauses.append(f"{listed(silent, 30)} never speak{'s' * (len(silent) == 1)}.")
    if not clauses:
        return "These menus tell every rule apart, and the prior has set no weight."
    return "What these menus cannot tell: " + " ".join(clauses)


def warnings(found: LabFindings) -> list[str]:
    went, name, lines = found.fit.diagnostics, found.fit.model.name, []
    if not went.converged:
        lines.append(
            f"The sampler's chains do not agree well enough (R-hat {went.rhat:.3f}, effective sample size "
            f"{went.effective_size:.0f}), so another run could give other weights and intervals. Before you "
            f"report them, run again with model.{name}.draws={4 * max(found.fit.model.draws, 250)}."
        )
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
