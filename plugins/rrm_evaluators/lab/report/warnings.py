"""What the reader of a lab report must know before trusting its weights, and what to do about it."""

from rrm_evaluators.lab.answers import LabFindings
from rrm_evaluators.shared.chains import disagreement
from rrm_evaluators.shared.summaries import listed

# Some transitions diverge by design, since step sizes are random and the largest are risky.
_MOST_DIVERGENT = 0.02


def diverged_often(found: LabFindings) -> bool:
    went = found.fit.diagnostics
    return (went.divergences or 0) > _MOST_DIVERGENT * went.steps


def worse_than_constant(found: LabFindings) -> bool:
    return "constant" in found.contest.leads and found.contest.leads["constant"].mean < 0


def warnings(found: LabFindings) -> list[str]:
    went, name, draws = found.fit.diagnostics, found.fit.model.name, found.fit.model.draws
    # The sections on groups and on people speak of their own quantities.
    checks = found.fit.convergence().query("quantity in ['weight', 'liking', 'slope']")
    lines = disagreement(checks, "the rule model", f"model.{name}.draws", draws)
    if rival := found.joint.rival:
        checks = rival.checks.query("quantity != 'groups'")
        lines += disagreement(checks, "prospect theory", f"model.{rival.model}.sweeps", draws)
    if diverged_often(found):
        lines.append(
            f"{went.divergences} of the sampler's {went.steps:,} transitions diverged, so it may have missed "
            "a part of the posterior and the intervals may be too narrow. Try fewer rules, or a smaller "
            f"model.{name}.prior_sd.intercept."
        )
    if worse_than_constant(found):
        lines.append(
            "The model predicts held-out menus worse than a constant, so do not interpret its weights."
        )
    if not found.contest.models:
        lines.append(f"No model was tested on held-out menus. {next(iter(found.contest.left_out.values()))}")
    outcome = found.verdict
    if outcome is not None and outcome.lead > outcome.margin and not outcome.rival_settled:
        lines.append(
            "The rule model scores better than prospect theory, but that theory's chains did not converge "
            "on the halves of the data that it was fitted to. For a verdict, run again with "
            f"model.{outcome.rival}.sweeps=2000."
        )
    if found.weights.with_unit:
        lines.append(
            f"The verdicts of {listed(found.weights.with_unit)} change with the unit of money, so these "
            "weights do too."
        )
    return lines
