"""The J-tests, and how far they can be trusted."""

import numpy as np
import pandas as pd

from rrm_evaluators.identification.j_test import Rehearsal, Tests
from rrm_evaluators.identification.procedure import FEWEST_SIMULATIONS, LEVEL
from rrm_evaluators.identification.simulation import BEND

HEADINGS = {
    "centred_j": "Centred J",
    "p": "p",
    "p_with_scatter": "p with scatter",
    "j": "J",
    "degrees": "Degrees of freedom",
    "p_chi2": "χ² p",
}
FORMATS = {"Centred J": ".1f", "p": ".3f", "p with scatter": ".3f", "J": ".1f", "χ² p": ".2g"}
NOTE = (
    "p comes from a parametric bootstrap: choices are simulated from the fitted gate with the data's "
    "sampling noise, and pass through the same cells and both stages. Centred J is computed after "
    "subtracting from the log weights their means in those simulations. The null is that the whole model "
    "is right, so a small p need not be the fault of that rule. 'With scatter' also gives each menu an "
    "error of its own, as large as the residuals. J and its χ² p are the paper's test."
)
_ENOUGH_POWER = 0.5
_TOO_OFTEN = 5 * LEVEL


def table(tests: Tests) -> pd.DataFrame:
    return tests.by_rule[list(HEADINGS)].rename(columns=HEADINGS).rename_axis("Rule")


def metrics(tests: Tests) -> dict[str, float]:
    return {
        "p": tests.joint_p,
        "p_with_scatter": tests.joint_p_with_scatter,
        "tested": tests.tested,
        "rejected": tests.rejected(),
        "rejected_with_scatter": tests.rejected("p_with_scatter"),
        "rejected_chi2": tests.rejected("p_chi2"),
    }


def outcome(tests: Tests, gate: str) -> str:
    if not tests.tested:
        return f"No rule has more cells than the {gate} gate has terms, so there is nothing to test."
    return (
        f"At the {LEVEL:.0%} level the calibrated J-test rejects the {gate} gate for {tests.rejected()} of "
        f"{tests.tested} rules, and for all rules together p is {tests.joint_p:.3f}. If each menu also has "
        "an error of its own, as large as the residuals, it rejects for "
        f"{tests.rejected('p_with_scatter')}, and p is {tests.joint_p_with_scatter:.3f}. The paper's χ² "
        f"test rejects for {tests.rejected('p_chi2')}."
    )


def size_and_power(found: Rehearsal) -> str:
    text = (
        f"On {found.repeats} data sets simulated from the fitted affine gate, each refitted and tested with "
        f"{FEWEST_SIMULATIONS} simulations, {found.size:.1%} of the rules' calibrated tests reject, "
        f"{found.joint_size:.0%} of the joint ones, and {found.size_chi2:.0%} of the χ² ones."
    )
    if np.isnan(found.power):
        return f"{text} No feature has the three values that a curve needs, so power was not measured."
    return (
        f"{text} With each rule's weight made {BEND:g} times as large at the ends of one feature as in its "
        f"middle, which costs an affine gate {found.bend_error:.2g} in MSE, {found.power:.0%} of the rules' "
        f"tests reject and {found.joint_power:.0%} of the joint ones."
    )


def warnings(found: Rehearsal) -> list[str]:
    said = []
    if found.size_chi2 > _TOO_OFTEN:
        said.append(
            "The χ² p-values reject a true affine gate far too often here. Do not report them as a test."
        )
    if found.size > _TOO_OFTEN:
        said.append(
            "Even the calibrated test rejected a true affine gate too often here, so distrust a rejection."
        )
    if max(found.power, found.joint_power) < _ENOUGH_POWER:
        said.append(
            "The J-test has little or no power here: it mostly misses a strongly curved gate. "
            "That it does not reject is no evidence for the affine gate."
        )
    elif found.power < _ENOUGH_POWER:
        said.append("A single rule's J-test has little power here. Rely on the test of all rules together.")
    return said
