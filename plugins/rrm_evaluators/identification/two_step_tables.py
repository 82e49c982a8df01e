"""The two-step estimates as tables and a figure."""

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.identification import minimum_distance as estimator
from rrm_evaluators.shared import plots, published


def add_tables(
    result: rrm.Result, figures: pd.DataFrame, fitted: pd.Series, other_stage: str, is_paper: bool
) -> None:
    def picked(headings: dict[str, str]) -> pd.DataFrame:
        return (
            figures.assign(fitted=fitted)[list(headings)]
            .rename(columns=headings)
            .rename_axis("Rule")
            .reset_index()
        )

    other = other_stage.replace("_", " ").capitalize()
    main = {
        "weight": "Two-step",
        "weight_se": "Delta SE",
        "weight_bootstrap_se": "Bootstrap SE",
        "fitted": "Fitted",
    }
    main |= {
        "weight_seed_low": "Lowest seed",
        "weight_seed_high": "Highest seed",
        f"weight_{other_stage}": other,
    }
    weights = published.beside(picked(main), (f"two_step/{rule}/weight" for rule in figures.index), is_paper)
    weights.insert(5, "Difference", weights["Two-step"] - weights["Fitted"])
    tests = picked({"j": "J", "degrees": "Degrees of freedom", "p": "p", "at_floor": "Cells at floor"})
    tests = published.beside(
        tests, (f"two_step/{rule}/j" for rule in figures.index), is_paper, "Published J"
    )[:-1]
    masses = {
        f"{name}{end}": heading or name.replace("_", " ").capitalize()
        for name in estimator.FUNCTIONALS[1:]
        for end, heading in (
            ("", ""),
            ("_se", f"Delta SE ({name[:6]})"),
            ("_bootstrap_se", f"Bootstrap SE ({name[:6]})"),
        )
    }
    formats = {"*": ".1f", "Degrees of freedom": ".0f", "p": ".2g", "Cells at floor": ".0%"}
    result.tables += [
        rrm.Table(
            "two_step",
            "Responsibility weights from the two-step estimator",
            weights,
            {"*": ".3f"},
            headline=True,
        ),
        rrm.Table("two_step_tests", "J-tests of the affine gate", tests, formats),
        rrm.Table("two_step_masses", "Mean latent and active gate mass", picked(masses), {"*": ".3f"}),
    ]
    centre, reach = figures["weight"], 1.96 * figures["weight_bootstrap_se"]
    ends = (centre - reach).clip(lower=0), (centre + reach).clip(upper=1)
    figure = plots.dot_plot(
        list(figures.index),
        (centre, *ends),
        "Two-step responsibility weight",
        rules=True,
        published=weights.get("Published"),
    )
    result.figures.append(rrm.Figure("two_step", "Two-step weights ± 1.96 bootstrap SE.", figure))


def coefficient_table(
    gate: estimator.Gate,
    draws: list[estimator.Gate],
    features: rrm.Array,
    kept: list[int],
    fit: rrm.FittedRuleModel,
) -> rrm.Table:
    used = [column - 1 for column in kept[1:]]
    to_units = np.diag(np.r_[1, 1 / features[:, used].std(axis=0)])
    to_units[0, 1:] = -features[:, used].mean(axis=0) / features[:, used].std(axis=0)
    index = pd.MultiIndex.from_product(
        [fit.weights().index[:-1], ["intercept", *(fit.feature_names[column] for column in used)]],
        names=["Rule", "Term"],
    )
    columns = {
        "Estimate": (gate.coefficients @ to_units.T).ravel(),
        "Sandwich SE": np.sqrt(np.einsum("ap,fpfq,aq->fa", to_units, gate.covariance, to_units)).ravel(),
        "Bootstrap SE": bootstrap_se([(draw.coefficients @ to_units.T).ravel() for draw in draws]),
    }
    note = (
        "Per unit of the feature, relative to the last rule. A feature that repeats earlier ones is left out."
    )
    return rrm.Table(
        "two_step_coefficients",
        "Two-step gate coefficients",
        pd.DataFrame(columns, index).reset_index(),
        note=note,
    )


def bootstrap_se(draws: list[rrm.Array]) -> rrm.Array | float:
    return np.std(draws, axis=0, ddof=1) if draws else np.nan
