"""The two-step estimates, their bias and their tests."""

import dataclasses

import pandas as pd

import rrm
from rrm_evaluators.identification.minimum_distance import FUNCTIONALS
from rrm_evaluators.identification.report import j_test
from rrm_evaluators.identification.two_step import TooFewCells, TwoStepFindings
from rrm_evaluators.shared import plots, published
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.summaries import listed

_TITLE = "Two-step estimates"
_MANY_AT_FLOOR = 0.05
_MUCH_MISPLACED = 0.1


@present.register
def too_few_cells(found: TooFewCells) -> rrm.Result:
    warning = (
        f"The two-step estimator cannot be computed: {found.cells} cells are large enough, and too few of "
        f"them identify the weight of {listed(found.unidentified) if found.cells else 'any rule'} "
        f"to fit {found.terms} coefficients."
    )
    return rrm.Result(_TITLE, {"two_step/cells": found.cells}, warnings=[warning])


@present.register
def two_step(found: TwoStepFindings) -> rrm.Result:
    by_rule, overall = _by_rule(found), _overall(found)
    metrics = {f"two_step/{rule}/{part}": v for rule, row in by_rule.iterrows() for part, v in row.items()}
    weights = _weights(found, by_rule)
    return rrm.Result(
        _TITLE,
        metrics | {f"two_step/{name}": value for name, value in overall.items()},
        tables=[weights, _tests(found), _masses(by_rule), _recovery(found), _coefficients(found)],
        figures=[_figure(weights.frame)],
        text=_text(found, overall),
        warnings=_warnings(found, overall),
    )


def _by_rule(found: TwoStepFindings) -> pd.DataFrame:
    ends = {"weight_seed_low": found.by_seed.min(axis=1), "weight_seed_high": found.by_seed.max(axis=1)}
    return found.estimates.assign(**ends, bias=found.bias).join(found.tests.by_rule)


def _overall(found: TwoStepFindings) -> dict[str, float]:
    weights, recovery = found.estimates["weight"], found.recovery
    figures = {method: weights.corr(found.fitted, method=method) for method in ("pearson", "spearman")}
    figures |= {
        "cells": found.cells,
        "at_floor": found.at_floor,
        "seed_spread": (found.by_seed.max(axis=1) - found.by_seed.min(axis=1)).max(),
        "misplaced": found.bias.abs().sum() / 2,
        "misplaced_without_noise": (recovery["without_noise"] - recovery["truth"]).abs().sum() / 2,
    }
    return (
        figures
        | j_test.metrics(found.tests)
        | (dataclasses.asdict(found.rehearsal) if found.rehearsal else {})
    )


def _text(found: TwoStepFindings, overall: dict[str, float]) -> list[str]:
    worst = found.recovery.loc[found.bias.abs().idxmax()]
    weighting = "by their precision" if found.weighted else "equally"
    text = [
        f"{found.cells} cells, weighted {weighting}, with "
        f"{found.estimates.index[-1]} fixed at 1. {found.at_floor:.0%} of the cell weights lie at the floor "
        f"of {found.floor:g}, and over {found.by_seed.shape[1]} choices of cells a rule's weight moves by up "
        f"to {overall['seed_spread']:.2f}. Against the fitted model's weights, Pearson's correlation is "
        f"{overall['pearson']:.2f} and Spearman's {overall['spearman']:.2f}.",
        "On choices simulated from the fitted affine gate, the estimator's bias puts "
        f"{overall['misplaced']:.0%} of the weight on the wrong rules, and "
        f"{overall['misplaced_without_noise']:.0%} with no noise at all. It is largest for {worst.name}: "
        f"{worst['mean']:.3f} on average, where the truth is {worst['truth']:.3f}.",
        j_test.outcome(found.tests, "affine"),
    ]
    if found.tests.tested and found.rehearsal:
        text.append(j_test.size_and_power(found.rehearsal))
    return text


def _warnings(found: TwoStepFindings, overall: dict[str, float]) -> list[str]:
    said = []
    if overall["misplaced"] > _MUCH_MISPLACED:
        said.append(
            "The two-step weights are badly biased on these menus, which their standard errors do not show. "
            "Report the fitted model's weights instead."
        )
    if found.at_floor > _MANY_AT_FLOOR:
        said.append("The theory assumes weights above zero, so read the standard errors as rough guides.")
    if not found.noise_is_known:
        said.append(
            "The data has no trial counts. The simulations take all of the fit's residual for noise, and "
            "the delta method assumes one trial a menu."
        )
    return said + (j_test.warnings(found.rehearsal) if found.rehearsal else [])


def _picked(frame: pd.DataFrame, headings: dict[str, str]) -> pd.DataFrame:
    return frame[list(headings)].rename(columns=headings).rename_axis("Rule").reset_index()


def _weights(found: TwoStepFindings, by_rule: pd.DataFrame) -> rrm.Table:
    headings = {
        "weight": "Two-step",
        "weight_se": "Delta SE",
        "weight_bootstrap_se": "Bootstrap SE",
        "fitted": "Fitted",
        "difference": "Difference",
        "bias": "Bias",
        "weight_seed_low": "Lowest seed",
        "weight_seed_high": "Highest seed",
        f"weight_{found.other_stage}": found.other_stage.replace("_", " ").capitalize(),
    }
    frame = _picked(
        by_rule.assign(fitted=found.fitted, difference=by_rule["weight"] - found.fitted), headings
    )
    frame = published.beside(frame, (f"two_step/{rule}/weight" for rule in by_rule.index), found.is_paper)
    caption = "Responsibility weights from the two-step estimator"
    return rrm.Table("two_step", caption, frame, {"*": ".3f"}, headline=True)


def _tests(found: TwoStepFindings) -> rrm.Table:
    frame = j_test.table(found.tests).assign(**{"Cells at floor": found.estimates["at_floor"]}).reset_index()
    frame = published.beside(frame, (f"two_step/{r}/j" for r in frame["Rule"]), found.is_paper, "Published J")
    formats = {"*": ".1f", "Cells at floor": ".0%"} | j_test.FORMATS
    note = f"{j_test.NOTE} There were {found.simulations} simulations."
    return rrm.Table("two_step_tests", "J-tests of the affine gate", frame, formats, note)


def _masses(by_rule: pd.DataFrame) -> rrm.Table:
    headings: dict[str, str] = {}
    for name in FUNCTIONALS[1:]:
        kind = name.removesuffix("_mass")
        headings |= {name: f"{kind.capitalize()} mass", f"{name}_se": f"Delta SE ({kind})"}
        headings[f"{name}_bootstrap_se"] = f"Bootstrap SE ({kind})"
    frame = _picked(by_rule, headings)
    return rrm.Table("two_step_masses", "Mean latent and active gate mass", frame, {"*": ".3f"})


def _recovery(found: TwoStepFindings) -> rrm.Table:
    headings = {"truth": "Truth", "mean": "Mean estimate", "sd": "SD", "bias": "Bias"}
    frame = _picked(found.recovery.assign(bias=found.bias), headings | {"without_noise": "Without noise"})
    caption = "The two-step weights on choices SIMULATED from the fitted affine gate"
    note = (
        "Without noise the estimator is given the true choice probabilities, so any bias comes from its "
        "cells, its trimming and its floor on the weights."
    )
    return rrm.Table("two_step_bias", caption, frame, {"*": ".3f"}, note)


def _coefficients(found: TwoStepFindings) -> rrm.Table:
    frame = found.coefficients.reset_index()
    frame.columns = ["Rule", "Term", "Estimate", "Sandwich SE", "Bootstrap SE"]
    note = (
        "Per unit of the feature, relative to the last rule. A feature that repeats earlier ones is left out."
    )
    return rrm.Table("two_step_coefficients", "Two-step gate coefficients", frame, note=note)


def _figure(weights: pd.DataFrame) -> rrm.Figure:
    kind = "Bootstrap" if weights["Bootstrap SE"].notna().any() else "Delta"
    centre, reach = weights["Two-step"], 1.96 * weights[f"{kind} SE"]
    figure = plots.dot_plot(
        list(weights["Rule"]),
        (centre, (centre - reach).clip(lower=0), (centre + reach).clip(upper=1)),
        "Two-step responsibility weight",
        rules=True,
        published=weights.get("Published"),
    )
    return rrm.Figure("two_step", f"Two-step weights ± 1.96 {kind.lower()} SE.", figure)
