"""The report of a lab study: the answers first, then the evidence for them."""

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.lab.answers import LabFindings
from rrm_evaluators.lab.report import figures, methods, sentences
from rrm_evaluators.lab.rivals import Contest
from rrm_evaluators.lab.use import Use
from rrm_evaluators.lab.weights import PULL_SHARE, PULL_SIZE
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.columns import menu_columns
from rrm_evaluators.shared.summaries import descriptions, letter

_HEADINGS = {"rule": "Rule", "term": "Term", "position": "Option", "low": "2.5%", "high": "97.5%", "se": "SD"}
_POOR_CHECK = 0.01


@present.register
def answers(found: LabFindings) -> rrm.Result:
    text = [sentences.carriers(found), sentences.verdict(found.contest)]
    text += [sentences.liking(found), sentences.limits(found.weights)] * found.weights.determined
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
            _check(found),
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
    table = weights.table[["weight", "se", "low", "high", "prior_pull", "set_by_prior"]]
    return {
        f"{root}/{name}/{part}": value
        for root, frame in (("responsibility", table), ("liking", weights.likings))
        for name, row in frame.iterrows()
        for part, value in row.items()
    } | {
        **{f"sampler/{part}": getattr(went, part) for part in ("rhat", "effective_size", "divergences")},
        "fit/converged": bool(went.converged),
        "fit/mse": rrm.squared_errors(found.check.expected, found.data.rates).mean(),
        "check/inside": found.check.inside,
        "check/p": found.check.p,
    }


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
        return rrm.Result(title, text=["Skipped: there are too few menus, or no rule on content speaks."])
    prior = found.fit.model.specification.method.priors.MARGIN_MEAN
    lines = [_in_words(each, len(found.data), prior) for each in found.uses]
    return rrm.Result(title, text=lines, figures=[figures.use(found.uses)])


def _in_words(use: Use, menus: int, prior: float) -> str:
    line = f"{use.rule} speaks on {len(use.shares) / menus:.0%} of the menus."
    if use.slope:
        low, high = _by_halves(use.shares, use.margins)
        line += (
            f" Its share averages {low:.2f} where its cue is faint and {high:.2f} where it is clear; its "
            f"score's slope on the margin is {sentences.with_interval(*use.slope)}, where the prior expects "
            f"{prior:g}."
        )
    if use.term:
        low, high = _by_halves(use.shares, use.values)
        line += (
            f" It is {low:.2f} where '{use.term.replace('_', ' ')}' is low and {high:.2f} where that is high."
        )
    return line


def _by_halves(shares: rrm.Array, values: rrm.Array) -> tuple[float, float]:
    middle = np.median(values)
    high = values > middle if (values > middle).any() else values >= middle
    return float(shares[~high].mean()), float(shares[high].mean())


def _check(found: LabFindings) -> rrm.Result:
    check, data, rows = found.check, found.data, found.check.worst
    option = np.abs(check.surprise[rows]).round(9).argmax(axis=1)
    worst = {"Menu": rows, "Options": descriptions(data.menus, rows), "Count": data.counts[rows]}
    worst |= {"Option": list(map(letter, option)), "Observed": data.rates[rows, option]}
    worst |= {"Expected": check.expected[rows, option], "SDs away": check.surprise[rows, option]}
    line = (
        f"{check.inside:.0%} of the observed rates lie within the 95% range of studies replicated from the "
        "posterior; since the model and its misfit were fitted to these menus, a little over 95% is usual. "
        f"In {check.p:.0%} of those studies the worst menu is at least as far from the model as the data's "
        "worst."
    )
    poor = "Some menus lie further from the model than its misfit allows. See the worst ones."
    table = rrm.Table(
        "worst_menus",
        "The menus that the model misses most",
        pd.DataFrame(worst),
        {"*": ".2f", "Count": ".0f"},
    )
    return rrm.Result(
        "Could the model have made these choices?",
        text=[line],
        warnings=[poor] * (check.p < _POOR_CHECK),
        figures=[figures.predictive_check(found)],
        sections=[rrm.Result("The worst menus", tables=[table])],
    )


def _headed(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.reset_index().rename(
        columns=lambda name: _HEADINGS.get(name, name.replace("_", " ").capitalize())
    )


def _weight_tables(found: LabFindings) -> list[rrm.Table]:
    weights = found.weights
    frame = _headed(weights.table[["weight", "se", "low", "high", "set_by_prior", "active"]])
    frame["What it does"] = [
        "Guess: an even part of the choices that no rule decides." if rule.positional else rule.description
        for rule in found.fit.model.library(found.data.menus.options)
    ]
    note = (
        "A weight is set by the prior if moving its rule's prior by one SD would move it by "
        f"{PULL_SHARE:.0%} of itself and by {PULL_SIZE}. Its interval allows for that, if the prior is a "
        "fair one."
    )
    sums = [
        (" + ".join(p.rules), p.weight, p.low, p.high, p.identical) for p in weights.parts if len(p.rules) > 1
    ]
    together = pd.DataFrame(sums, columns=["Rules", "Weight", "2.5%", "97.5%", "Always agree"])
    formats = {"*": ".3f", "Active": ".0%"}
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
