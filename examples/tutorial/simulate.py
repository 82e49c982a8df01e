"""Write study.csv, a SIMULATED experiment as a lab might save it, and new_menus.csv."""

import numpy as np
import pandas as pd

import rrm

MENUS, SUBJECTS = 60, 40
random = np.random.default_rng(1)
design = pd.DataFrame(
    {
        "a_x1": random.integers(30, 100, MENUS),
        "a_p1": random.choice([0.1, 0.25, 0.5, 0.75, 0.9], MENUS),
        "a_x2": random.integers(-15, 20, MENUS),
        "b_x1": random.integers(25, 60, MENUS),
        "b_p1": random.choice([0.3, 0.5, 0.8, 1.0], MENUS),
        "b_x2": random.integers(-5, 25, MENUS),
    }
)
# Everyone follows the higher mean, the better worst payoff, or guesses. Those who are rushed guess more.
people = rrm.Population({"Mean": 0.5, "MMn": 0.3, "Guessing": 0.2}, rule_sd=0.7, guessing_sd=0.5)
menus = rrm.load_dataset("table", path=design).menus
groups = {"control": {}, "rushed": {"Guessing": 0.25}}
simulated = rrm.simulate_people(people, menus, SUBJECTS, groups=groups, seed=random)
chosen = simulated.trials

trials = design.iloc[chosen.menu].reset_index(drop=True)
trials.insert(0, "subject", [f"s{number:02}" for number in chosen.subject])
trials.insert(1, "condition", chosen.columns["group"])
trials["decision"] = np.where(chosen.choice == 0, "1", "2")
trials.loc[random.random(len(trials)) < 0.01, "decision"] = ""  # a few missed trials
trials.assign(simulated=1).to_csv("study.csv", index=False)
design.head(4).assign(a_x1=[35, 60, 90, 900]).to_csv("new_menus.csv", index=False)

print(f"Wrote study.csv ({len(trials):,} simulated trials) and new_menus.csv.")
print("The subjects' true weights, in percent:")
print((100 * simulated.truth.groupby("group", observed=True).mean()).round().astype(int))
