"""Prospect theory's parameters, as its posterior gives them."""

import dataclasses
from collections.abc import Mapping

import numpy as np
import pandas as pd

import rrm

_GOOD_RHAT, _GOOD_SIZE = 1.05, 100


@dataclasses.dataclass(frozen=True, eq=False)
class Prospect:
    """The posterior of hierarchical prospect theory.

    Attributes:
        model: The model's name.
        population: A row a parameter: the population's median as `estimate`, with `low` and `high`.
        subjects: The same for each subject and parameter. It is empty if subjects were pooled.
        groups: For each parameter, draws × the levels of the compared column.
        checks: The `rhat`, `effective_size` and `converged` of each part and parameter.
        stakes: The amount at which loss aversion and sharpness are taken.
    """

    model: str
    population: pd.DataFrame
    subjects: pd.DataFrame
    groups: Mapping[str, rrm.Array]
    checks: pd.DataFrame
    stakes: float


def prospect_of(fit: rrm.Fit, data: rrm.ChoiceData) -> Prospect:
    def part(name: str) -> rrm.Arrays:
        return {k.removeprefix(f"{name}."): v for k, v in fit.parameters.items() if k.startswith(f"{name}.")}

    columns = ["estimate", "low", "high"]
    drawn = {name: np.quantile(each, [0.5, 0.025, 0.975]) for name, each in part("population").items()}
    subjects = pd.DataFrame(columns=columns)
    if own := part("subjects"):
        assert data.trials is not None and data.trials.subject is not None
        names = map(str, data.trials.subject.categories[fit.parameters["seen"]])
        index = pd.MultiIndex.from_product([names, own], names=["subject", "parameter"])
        subjects = pd.DataFrame(np.stack(list(own.values()), axis=2).reshape(3, -1).T, index, columns)
    rows = [(*name.split("."), *values) for name, values in part("checks").items()]
    checks = pd.DataFrame(rows, columns=["quantity", "name", "rhat", "effective_size"])
    checks["converged"] = (checks["rhat"] <= _GOOD_RHAT) & (checks["effective_size"] >= _GOOD_SIZE)
    return Prospect(
        model=fit.model.name,
        population=pd.DataFrame.from_dict(drawn, "index", columns=columns).rename_axis("parameter"),
        subjects=subjects,
        groups=part("groups"),
        checks=checks.set_index(["quantity", "name"]),
        stakes=float(np.median(data.menus.map_options(lambda each: each.magnitude).max(axis=1))),
    )
