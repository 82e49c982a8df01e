"""Write study.csv, a SIMULATED experiment as a lab might save it, and new_menus.csv."""

import numpy as np
import pandas as pd

import rrm

random = np.random.default_rng(1)
design = pd.DataFrame(
    {
        "a_x1": random.integers(10, 100, 80),
        "a_p1": random.choice([0.1, 0.25, 0.5, 0.75, 0.9], 80),
        "a_x2": random.integers(-30, 10, 80),
        "b_x1": random.integers(10, 50, 80),
        "b_p1": random.choice([0.5, 0.8, 1.0], 80),
        "b_x2": random.integers(-5, 10, 80),
    }
)
# Everyone follows the higher mean, the better worst payoff, or guesses. A rule with no opinion drops out.
truth = {"Mean": 0.45, "MMn": 0.25, "Guessing": 0.3}
menus = rrm.load_dataset("table", path=design).menus
chosen = rrm.simulate_people(truth, menus, subjects=30, seed=random).trials

trials = design.iloc[chosen.menu].reset_index(drop=True)
trials["subject"] = [f"s{number:02}" for number in chosen.subject]
trials["decision"] = np.where(chosen.choice == 0, "1", "2")
trials.loc[random.random(len(trials)) < 0.01, "decision"] = ""  # a few missed trials
trials.assign(simulated=1).to_csv("study.csv", index=False)
design.head(4).assign(a_x1=[15, 40, 80, 900]).to_csv("new_menus.csv", index=False)
print(f"Wrote study.csv ({len(trials):,} simulated trials) and new_menus.csv.")
