"""The report of a lab study: the answers first, then the evidence for them."""

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.lab.answers import LabFindings
from rrm_evaluators.lab.report import checks, figures, methods, prospect, sentences
from rrm_evaluators.lab.rivals import Contest
from rrm_evaluators.lab.use import Use
from rrm_evaluators.lab.weights import PULL_SHARE, PULL_SIZE, SURE, USED
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.columns import menu_columns
from rrm_evaluators.shared.summaries import letter

_HEADINGS = {
    "rule": "Rule",
    "term": "Term",
    "position": "Option",
    "low": "2.5%",
    "high": "97.5%",
    "se": "SD",
    "used": "P(above 0.02)",
}


@present.register
def answers(found: LabFindings) -> rrm.Result:
    text = [sentences.carriers(found), sentences.verdict(found)]
    if found.weights.determined:
        text += [sentences.liking(found), sentences.limits(found.weights)]
    return rrm.Result(
        "What the choices say",
        metrics=_metrics(found) | _contest_metrics(found.contest),
        series={f"cv/{name}/mse": error.mse.tolist() for name, error in found.contest.errors.items()},
        text=text,
        warnings=sentences.warnings(found),
        figures=[figures.weights(found.weights)],
        fitted=found.fit,
        first=True,
        sections=[
            _use(found),
            checks.section(found),
            *([prospect.section(found.joint.rival)] if found.joint.rival else []),
            rrm.Result("Methods", text=[methods.paragraph(found)], last=True),
            rrm.Result(
                "The numbers",
                last=True,
                tables=[*_weight_tables(found), *_contest_table(found.contest), *_details(found)],
            ),
        ],
    )


def _metrics(found: LabFindings) -> dict[str, float]:
    weights, went = found.weights, found.fit.diagnostics
    table = weights.table[["weight", "se", "low", "high", "prior_pull", "set_by_prior", "used"]]
    metrics = {
        f"{root}/{name}/{part}": value
        for root, frame in (("responsibility", table), ("liking", weights.likings))
        for name, row in frame.iterrows()
        for part, value in row.items()
    }
    metrics |= {
        "sampler/rhat": found.checks["rhat"].max(),
        "sampler/effective_size": found.checks["effective_size"].min(),
        "sampler/divergences": went.divergences,
        "fit/converged": found.checks["converged"].all(),
        "fit/mse": rrm.squared_errors(found.check.expected, found.data.rates).mean(),
    }
    if (verdict := found.verdict) is not None:
        lead = {"lead": verdict.lead, "margin": verdict.margin, "rules_win": verdict.rules_win}
        metrics |= {f"contest/{verdict.rival}/{part}": value for part, value in lead.items()}
    return metrics


def _contest_metrics(contest: Contest) -> dict[str, float]:
    metrics = {} if contest.noise_floor is None else {"data/noise_floor": contest.noise_floor}
    for name, error in contest.errors.items():
        own = {
            "mse": error.mse.mean(),
            "mse_sd": error.summary["sd"],
            "mse_weighted": error.mse_weighted.mean(),
        }
        if name in contest.leads:
            own |= {
                "paired_difference": contest.leads[name].mean,
                "paired_margin": contest.leads[name].margin,
            }
        metrics |= {f"cv/{name}/{part}": value for part, value in own.items()}
    return metrics


def _use(found: LabFindings) -> rrm.Result:
    title = "When each main rule is used"
    if not found.uses:
        return rrm.Result(title, text=["Skipped: no single rule is clearly used."])
    lines = [_in_words(each, len(found.data)) for each in found.uses]
    return rrm.Result(title, text=lines, figures=figures.use(found.uses))


def _in_words(use: Use, menus: int) -> str:
    line = f"{use.rule} applies to {len(use.shares) / menus:.0%} of the menus."
    if use.slope:
        low, high = _by_halves(use.shares, use.margins)
        line += (
            f" It accounts for {low:.0%} of choices where it rates the options alike, and {high:.0%} where "
            "it rates them far apart; the slope of its score on that margin is "
            f"{sentences.with_interval(*use.slope)}."
        )
    if use.term:
        low, high = _by_halves(use.shares, use.values)
        line += (
            f" It accounts for {low:.0%} where '{use.term.replace('_', ' ')}' is low, and {high:.0%} where "
            "that is high."
        )
    if not use.settled:
        line += " The chains do not agree on whether its use depends on the menu."
    elif not use.slope and not use.term:
        line += " There is no evidence that its use depends on the menu."
    return line


def _by_halves(shares: rrm.Array, values: rrm.Array) -> tuple[float, float]:
    middle = np.median(values)
    high = values > middle if (values > middle).any() else values >= middle
    return float(shares[~high].mean()), float(shares[high].mean())


def _headed(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.reset_index().rename(
        columns=lambda name: _HEADINGS.get(name, name.replace("_", " ").capitalize())
    )


def _weight_tables(found: LabFindings) -> list[rrm.Table]:
    weights = found.weights
    frame = _headed(
        weights.table[["weight", "se", "low", "high", "used", "status", "set_by_prior", "active"]]
    )
    frame["What it does"] = [
        "Guess, or follow something that the library lacks." if rule.positional else rule.description
        for rule in found.fit.model.library(found.data.menus.options)
    ]
    note = (
        f"A rule is used if its weight is above {USED} with a posterior probability of {SURE} or more, and "
        "unused if it is below with that probability. A weight is set by the prior if moving its rule's "
        f"prior by one SD would move it by {PULL_SHARE:.0%} of itself and by {PULL_SIZE}. Its interval "
        "allows for that, if the prior is a fair one."
    )
    sums = [
        (" + ".join(p.rules), p.weight, p.low, p.high, p.identical) for p in weights.parts if len(p.rules) > 1
    ]
    together = pd.DataFrame(sums, columns=["Rules", "Weight", "2.5%", "97.5%", "Always agree"])
    formats = {"*": ".3f", "Active": ".0%", "P(above 0.02)": ".2f"}
    return [
        rrm.Table("responsibility", "Mean responsibility of each rule", frame, formats, note, headline=True),
        *[rrm.Table("rule_sums", "Rules that these menus cannot tell apart", together, formats)] * bool(sums),
        rrm.Table(
            "likings",
            "The share of choices decided by a liking for a position",
            _headed(weights.likings),
            formats,
        ),
    ]


def _contest_table(contest: Contest) -> list[rrm.Table]:
    rows = [
        (model.label, contest.errors[model.name].mse.mean(), contest.errors[model.name].mse_weighted.mean())
        + ((lead.mean, lead.margin) if (lead := contest.leads.get(model.name)) else (np.nan, np.nan))
        for model in contest.models
    ]
    frame = pd.DataFrame(
        rows, columns=["Model", "Test MSE", "Weighted MSE", "Above the rule model's", "95% margin"]
    )
    note = "" if contest.noise_floor is None else f"Sampling noise alone gives {contest.noise_floor:.5f}."
    return [rrm.Table("cv", "Error on held-out menus", frame, {"*": ".5f"}, note, headline=True)] * bool(rows)


def _details(found: LabFindings) -> list[rrm.Table]:
    data = found.data
    menus = menu_columns(data.menus) | {"count": data.counts}
    for name, values in (("observed", data.rates), ("p", found.check.expected)):
        menus |= {f"{name}_{letter(k)}": values[:, k] for k in range(data.menus.options)}
    note = (
        "Intercepts and context are relative to the last row, and per unit of the term. A margin's is per SD."
    )
    return [
        rrm.Table(
            "coefficients", "The gate's coefficients", _headed(found.weights.coefficients), {"*": ".2f"}, note
        ),
        rrm.Table("fitted_menus", "Every menu", pd.DataFrame(menus), {"*": ".3f", "count": ".0f"}),
    ]
