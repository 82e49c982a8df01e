"""How often `types` finds types that are there, and types that are not; and what it says of real studies."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment

import rrm
from tests.studies.corpus import study

pytestmark = pytest.mark.slow
# The fit on everyone only describes the types, so it need not be long.
LAB = rrm.component("model", "rule_gating_lab", draws=100, people=False)
RUNS, KIND = 5, np.repeat([0, 1, 2], [30, 20, 10])


def offsets_of(population, rules, random):
    """Sixty subjects × rules."""
    favourites = np.array([rules == name for name in ("Mean", "MMn", "MMx")], float)
    return {
        "clear types": 4.5 * favourites[KIND],
        "faint types": 3.0 * favourites[KIND],
        "alike": np.zeros((60, len(rules))),
        "normal": random.normal(size=(60, len(rules))),
        "a line": random.uniform(-1, 1, (60, 1)) * 6 * (favourites[1] - favourites[2]),
    }[population]


@pytest.mark.parametrize("population", ["clear types", "faint types", "alike", "normal", "a line"])
def test_simulated_populations(real_data, population):
    real, rows = study("pachur2017"), []
    fit = LAB.fit(real, workers=1)
    shares, verdicts = fit.responsibilities(real), fit.verdicts(real).to_numpy()
    who, menu = np.divmod(np.arange(60 * len(real)), len(real))
    for seed in range(RUNS):
        random = np.random.default_rng(seed)
        mass = shares.to_numpy()[menu] * np.exp(offsets_of(population, shares.columns, random))[who]
        choices = random.random(len(who)) < (mass * (verdicts[menu] == 1)).sum(axis=1) / mass.sum(axis=1)
        data = rrm.ChoiceData.from_trials(real.menus, choices * 1, who, menu=menu, simulated=True)
        found = rrm.Study(data, [LAB], seed=seed, workers=1).evaluate("types").findings
        # Types are numbered by size, so two of one size can swap numbers. Each is matched to a true one.
        counts = pd.crosstab(found.memberships.idxmax(axis=1).to_numpy(), KIND).to_numpy()
        right = counts[linear_sum_assignment(counts, maximize=True)].sum() / len(KIND)
        rows.append([len(found.weights), found.supported, right])
        print(population, *rows[-1], found.contest.continuous, flush=True)
    numbers, supported, right = np.transpose(rows)
    print(f"{population}: numbers {numbers}, called types in {supported.sum():.0f} of {RUNS}")
    if population.endswith("types"):
        print(f"subjects in their true type: {right.mean():.0%}")
        assert right.mean() > 0.7  # one type for all would score 0.5
        assert population == "faint types" or (numbers == 3).mean() > 0.5
    else:
        assert supported.sum() <= 1


@pytest.mark.parametrize("name", ["pachur2017", "konovalov2019"])
def test_real_studies(real_data, name):
    result = rrm.Study(study(name), [LAB], workers=1).evaluate("types")
    print(f"\n{name}", *result.text, sep="\n")
    assert result.metrics["types/log_loss"] < result.metrics["types/one_type/log_loss"]
