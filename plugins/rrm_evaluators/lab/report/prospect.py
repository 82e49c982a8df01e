"""Prospect theory's own account of the study."""

import rrm
from rrm_evaluators.shared.chains import unsettled
from rrm_evaluators.shared.prospect import Prospect

_MEANINGS = {
    "sharpness": "The logit's slope on the difference in value",
    "gain_power": "The exponent of gains; below 1 is concave",
    "loss_power": "The exponent of losses; below 1 is convex",
    "loss_aversion": "The weight of a loss beside an equal gain",
    "gain_curvature": "Of the weighting of gains; below 1 is inverse-S",
    "loss_curvature": "Of the weighting of losses",
    "gain_elevation": "Of the weighting of gains; above 1 is optimistic",
    "loss_elevation": "Of the weighting of losses; above 1 is pessimistic",
    "lapse": "The share of choices that ignore the lotteries",
    "range_scaling": "0 is a plain logit, and 1 divides by the menu's range of utility",
    "side_bias": "The log odds that are added to option a",
}
_IN_WORDS = ("gain_power", "loss_power", "loss_aversion", "gain_curvature", "loss_curvature")


def parameters(found: Prospect) -> str:
    """A sentence on the main ones, or an empty text if the chains converged on none."""
    doubtful = unsettled(found.checks, "population")
    stated = [
        f"{name.replace('_', ' ')} {row['estimate']:.2f} ({row['low']:.2f} to {row['high']:.2f})"
        for name, row in found.population.iterrows()
        if name in _IN_WORDS and name not in doubtful
    ]
    if not stated:
        return ""
    return f"Under prospect theory the median subject has, with 95% credible intervals: {'; '.join(stated)}."


def section(found: Prospect) -> rrm.Result:
    table = found.population
    text = [line] if (line := parameters(found)) else []
    if "loss_aversion" in table.index and not table.index.str.endswith("curvature").any():
        text.append(
            "Every chance here is one half, so loss aversion can hardly be told from the weight that is "
            "given to that chance, and its estimate leans on the prior."
        )
    if found.subjects.empty:
        text.append("Subjects were pooled, so how they differ is inferred from the choice rates alone.")
    frame = table.reset_index().set_axis(["Parameter", "Median", "2.5%", "97.5%"], axis=1)
    frame["Meaning"] = [_MEANINGS.get(name, "The bonus on that position's score") for name in table.index]
    note = (
        f"Payoffs are in units of {found.stakes:g}, the median of the menus' largest, so loss aversion is "
        "that at this amount. Probability weighting is linear in log odds."
    )
    result = rrm.Result(
        "Prospect theory's parameters",
        metrics={
            f"prospect/{name}/{part}": value for name, row in table.iterrows() for part, value in row.items()
        },
        text=text,
        tables=[
            rrm.Table("prospect", "Prospect theory's parameters in the population", frame, {"*": ".2f"}, note)
        ],
    )
    if not found.subjects.empty:
        caption = "Each subject's parameters of prospect theory"
        own = rrm.Table("prospect_subjects", caption, found.subjects.reset_index(), {"*": ".2f"}, note)
        result.sections.append(rrm.Result("Every subject under prospect theory", tables=[own], last=True))
    return result
