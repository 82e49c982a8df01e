"""The lab report's sections on the rules: their weights, their use, and the contest with rivals."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.lab.answers import LabFindings
from rrm_evaluators.lab.report import checks, figures, prospect, sentences, warnings
from rrm_evaluators.lab.rivals import Contest
from rrm_evaluators.lab.use import Use
from rrm_evaluators.lab.weights import PULL_SHARE, PULL_SIZE, SURE, USED
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.columns import menu_columns
from rrm_evaluators.shared.summaries import letter
from rrm_evaluators.shared.wording import RuleNames, capitalised, percent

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
    text = [sentences.used_rules(found), _against_rivals(found)]
    if found.weights.determined:
        text[0] = f"{text[0]} {sentences.other_rules(found)}".strip()
        text += [sentences.side_bias(found), sentences.limits(found)]
    return rrm.Result(
        "Every rule's weight, and the comparison with prospect theory",
        metrics=_metrics(found) | _contest_metrics(found.contest),
        series={f"cv/{name}/mse": error.mse.tolist() for name, error in found.contest.errors.items()},
        text=text,
        warnings=warnings.warnings(found),
        figures=[figures.weights(found.weights, sentences.names_of(found))],
        fitted=found.fit,
        first=True,
        sections=[
            _use(found),
            checks.section(found),
            *([prospect.section(found.joint.rival)] if found.joint.rival else []),
            rrm.Result(
                "Tables of weights, errors and coefficients",
                last=True,
                tables=[*_weight_tables(found), *_contest_table(found.contest), *_details(found)],
            ),
        ],
    )


def _against_rivals(found: LabFindings) -> str:
    contest = found.contest
    lines = [sentences.against_prospect_theory(found), sentences.scores(found)]
    if contest.models:
        lines += [f"{name} was left out: {_first_sentence(why)}" for name, why in contest.left_out.items()]
    return " ".join(line for line in lines if line)


def _first_sentence(error: rrm.DataError) -> str:
    return str(error).partition(". ")[0].rstrip(".") + "."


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
    lines = [_in_words(each, sentences.names_of(found), len(found.data)) for each in found.uses]
    return rrm.Result(title, text=lines, figures=figures.use(found.uses))


def _in_words(use: Use, names: RuleNames, menus: int) -> str:
    name = capitalised(names.full(*use.rule.split(" + ")))
    line = f"{name} applies to {percent(len(use.shares) / menus)} of the menus."
    if use.slope:
        share = _by_halves(use.shares, use.margins)
        slope, least, most = use.slope
        line += (
            f" It accounts for {share.low:.0%} of choices where it rates the options alike, and "
            f"{share.high:.0%} where it rates them far apart. Its score rises by {slope:.2f} ({least:.2f} to "
            f"{most:.2f}) for each SD of that gap."
        )
    if use.term:
        share = _by_halves(use.shares, use.values)
        line += (
            f" It accounts for {share.low:.0%} where '{use.term.replace('_', ' ')}' is low, and "
            f"{share.high:.0%} where that is high."
        )
    if not use.settled:
        line += " The chains did not converge on whether its use depends on the menu."
    elif not use.slope and not use.term:
        line += " There is no evidence that its use depends on the menu."
    return line


class _Halves(NamedTuple):
    """A rule's mean share where some value is below its median, and where it is above."""

    low: float
    high: float


def _by_halves(shares: rrm.Array, values: rrm.Array) -> _Halves:
    middle = np.median(values)
    high = values > middle if (values > middle).any() else values >= middle
    return _Halves(low=float(shares[~high].mean()), high=float(shares[high].mean()))


def _headed(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.reset_index().rename(
        columns=lambda name: _HEADINGS.get(name, name.replace("_", " ").capitalize())
    )


def _weight_tables(found: LabFindings) -> list[rrm.Table]:
    weights = found.weights
    frame = _headed(
        weights.table[["weight", "se", "low", "high", "used", "status", "set_by_prior", "active"]]
    )
    rules = found.fit.model.library(found.data.menus.options)
    frame["Name"] = ["part of guessing" if rule.positional else rule.label for rule in rules]
    frame["What it does"] = [
        "Guess, or follow something that the library lacks." if rule.positional else rule.description
        for rule in rules
    ]
    note = (
        f"A rule is used if its weight is above {USED} with a posterior probability of {SURE} or more, and "
        "unused if it is below with that probability. 'Set by prior' marks a weight that is sensitive to the "
        f"prior: moving its rule's prior by one SD would move it by {PULL_SHARE:.0%} of itself and by "
        f"{PULL_SIZE}. 'Active' is the share of menus to which a rule applies. Guessing is the sum of A1, A2 "
        "and so on, which are the metrics' names for guessing each position."
    )
    sums = [
        (" + ".join(p.rules), p.weight, p.low, p.high, p.identical) for p in weights.parts if len(p.rules) > 1
    ]
    together = pd.DataFrame(sums, columns=["Rules", "Weight", "2.5%", "97.5%", "Always agree"])
    formats = {"*": ".3f", "Active": ".0%", "P(above 0.02)": ".2f"}
    tables = [rrm.Table("responsibility", "The weight of each rule", frame, formats, note, headline=True)]
    if sums:
        tables.append(rrm.Table("rule_sums", "Rules that these menus cannot separate", together, formats))
    caption = "The share of choices that are decided by a side bias toward each option"
    return [*tables, rrm.Table("likings", caption, _headed(weights.likings), formats)]


def _contest_table(contest: Contest) -> list[rrm.Table]:
    rows = [
        (model.label, contest.errors[model.name].mse.mean(), contest.errors[model.name].mse_weighted.mean())
        + ((lead.mean, lead.margin) if (lead := contest.leads.get(model.name)) else (np.nan, np.nan))
        for model in contest.models
    ]
    frame = pd.DataFrame(
        rows, columns=["Model", "Test MSE", "Weighted MSE", "Above the rule model's", "95% margin"]
    )
    if not rows:
        return []
    note = (
        "MSE is the mean squared error of the choice rates. '95% margin' is the half-width of a 95% "
        "confidence interval."
    )
    if contest.noise_floor is not None:
        note += f" Sampling noise alone gives an MSE of {contest.noise_floor:.5f}."
    return [rrm.Table("cv", "Error on held-out menus", frame, {"*": ".5f"}, note, headline=True)]


def _details(found: LabFindings) -> list[rrm.Table]:
    data = found.data
    menus = menu_columns(data.menus) | {"count": data.counts}
    for name, values in (("observed", data.rates), ("p", found.check.expected)):
        menus |= {f"{name}_{letter(k)}": values[:, k] for k in range(data.menus.options)}
    note = (
        "A rule is used in proportion to the exponential of its score. Intercepts and the coefficients on "
        "the menu's features are relative to guessing, and for one unit of the feature. 'margin' is the gap "
        "by which the rule prefers its option, and its coefficient is for one SD."
    )
    return [
        rrm.Table(
            "coefficients",
            "The coefficients of each rule's score",
            _headed(found.weights.coefficients),
            {"*": ".2f"},
            note,
        ),
        rrm.Table(
            "fitted_menus",
            "Observed and fitted choice rates of every menu",
            pd.DataFrame(menus),
            {"*": ".3f", "count": ".0f"},
        ),
    ]
