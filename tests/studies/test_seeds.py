"""Whether another seed gives the same answer, on three real comparisons with the default settings."""

import numpy as np
import pandas as pd
import pytest

import rrm
from rrm_evaluators.lab.weights import posterior_weights
from rrm_evaluators.shared.joint import joint_fits

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "column"),
    [("pachur2017", "age_group"), ("sokolhessner2009", "condition"), ("narps2019", "condition")],
)
def test_four_seeds_agree(real_data, name, column):
    data, numbers, conclusions, rhats = rrm.load_dataset(name), [], set(), []
    for seed in range(4):
        study = rrm.Study(data, ["rule_gating_lab"], seed=seed, workers=1)
        result = study.evaluate("compare", column=column)
        fit = joint_fits(study).fit
        differences = result.findings.differences.set_index("outcome").rename(
            columns={"difference": "weight"}
        )
        numbers.append(pd.concat([fit.weights(), differences])[["weight", "low", "high"]].to_numpy())
        used = frozenset(
            frozenset(part.rules) for part in posterior_weights(fit, data).parts if part.used >= 0.95
        )
        clear = pd.concat(result.findings.clear_differences())
        claims = frozenset(zip(clear["outcome"], clear["difference"] > 0, strict=True))
        conclusions.add((result.findings.p <= 0.05, claims, used))
        rhats += [fit.diagnostics.rhat, result.findings.joint.fit.diagnostics.rhat]
        print(seed, fit.diagnostics, sorted(map(sorted, used)), result.conclusion, flush=True)
    apart = np.ptp(numbers, axis=0).max(axis=0)
    print(
        f"{name}: estimates within {apart[0]:.3f}, bounds within {apart[1:].max():.3f}, R-hat "
        f"{max(rhats):.3f}"
    )
    assert len(conclusions) == 1
    assert apart[0] <= 0.01 and apart[1:].max() <= 0.02
    assert max(rhats) <= 1.05
