"""Simulated people whose way of choosing is known, and owes nothing to the lab model's prior."""

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

import rrm

GUESSING = "Guessing"


def choosing(chances, menus, random):
    """From subjects × menus of chances of option a."""
    return rrm.simulate_people(np.dstack([chances, 1 - chances]), menus, seed=random)


def following(people, menus, random, **settings):
    """The choices of people who each have a dict of weights, and subjects × rules of their true weights."""
    data = rrm.simulate_people(people, menus, seed=random, **settings)
    return data, data.truth.reset_index(drop=True)


def with_guessing(drawn, names):
    """… × rules as a frame, with the attention rules summed."""
    frame = pd.DataFrame(drawn, columns=names)
    return frame.drop(columns=["A1", "A2"]).assign(**{GUESSING: frame["A1"] + frame["A2"]})


PROSPECT_FORMS = (
    "plain logit",
    "range-scaled logit",
    "probit and Prelec",
    "side bias and lapses",
    "identical",
)


def prospect_people(form, menus, subjects, random):
    """Subjects × menus of chances of option a under cumulative prospect theory, with lognormal people."""
    sd = 0.0 if form == "identical" else 1.0
    power, aversion, gamma, sharpness = (
        random.lognormal(np.log(median), sd * spread, (subjects, 1))
        for median, spread in ((0.8, 0.2), (1.5, 0.4), (0.7, 0.25), (1, 0.5))
    )

    def weight(p):
        p = min(max(p, 0.0), 1.0)
        if form == "probit and Prelec":
            return np.exp(-((-np.log(p + 1e-300)) ** gamma))
        return p**gamma / (p**gamma + (1 - p) ** gamma) ** (1 / gamma)

    def utility(x):
        return np.abs(x) ** power * (1 if x >= 0 else -aversion)

    def value(lottery):
        x, p = lottery.outcomes, lottery.probabilities
        tails = [p[k:].sum() if x[k] > 0 else p[: k + 1].sum() for k in range(len(x))]
        return sum(utility(x[k]) * (weight(tails[k]) - weight(tails[k] - p[k])) for k in range(len(x)))

    pairs = [(menus.lottery(row, 0), menus.lottery(row, 1)) for row in range(len(menus))]
    gaps = np.hstack([value(a) - value(b) for a, b in pairs])
    if form == "range-scaled logit":
        ends = [np.r_[a.outcomes, b.outcomes] for a, b in pairs]
        return expit(
            12 * sharpness * gaps / np.hstack([utility(x.max()) - utility(x.min()) + 1e-9 for x in ends])
        )
    scores = 1.5 * sharpness * gaps / np.median(np.abs(gaps))
    if form == "probit and Prelec":
        return ndtr(scores / 1.7)
    if form == "side bias and lapses":
        return 0.05 + 0.9 * expit(scores + random.normal(0.4, 0.3, (subjects, 1)))
    return expit(scores)
