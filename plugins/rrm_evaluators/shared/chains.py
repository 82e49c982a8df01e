"""What the chains did not converge on, in words."""

import pandas as pd

from rrm_evaluators.shared.summaries import listed

_QUANTITIES = {
    "weight": "the weight of",
    "liking": "the side bias for option",
    "slope": "the trend of",
    "group": "the groups' weights of",
    "difference": "the difference between groups in",
    "deliberate_difference": "the difference among the choices that are not guesses in",
    "subject": "single subjects' weights of",
    "spread": "the SD between subjects of",
    "population": "the population's",
    "groups": "the groups'",
    "subjects": "single subjects'",
}


def unsettled(checks: pd.DataFrame, *quantities: str) -> set[str]:
    """The rules, positions or parameters for which one of those quantities failed its checks."""
    failed = checks.index[~checks["converged"]]
    return {name for quantity, name in failed if quantity in quantities}


def disagreement(checks: pd.DataFrame, whose: str, setting: str, draws: int) -> list[str]:
    """A warning, unless all is well.

    Args:
        checks: A row for each quantity and name, as `FittedRuleModel.convergence` gives.
        whose: The model, in words.
        setting: The key that asks for more draws.
        draws: How many were asked for.
    """
    failed = checks[~checks["converged"]].reset_index()
    if failed.empty:
        return []
    about = [
        f"{_QUANTITIES[str(quantity)]} {listed(rows['name'].str.replace('_', ' '), 6)}"
        for quantity, rows in failed.groupby("quantity", sort=False)
    ]
    return [
        f"The chains of {whose} did not converge (R-hat up to {failed['rhat'].max():.2f}, effective "
        f"sample size down to {failed['effective_size'].min():.0f}) on {'; '.join(about)}. No conclusion "
        f"here rests on those, and their numbers in the tables should not be reported. Run again with "
        f"{setting}={4 * max(draws, 250)}, or with fewer rules."
    ]
