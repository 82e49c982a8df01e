"""People whose rules are known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax

import rrm
from rrm._fitting import hmc
from rrm_evaluators.shared.halves import halves
from tests.support import metrics

RULES = ["MMn", "MMx", "attention"]
LAB = rrm.component("model", "rule_gating_lab", rules=RULES, features="none", draws=400)
_ALL = rrm.load_dataset("synthetic", menus=260).menus
_SAID = rrm.verdicts(_ALL, RULES)
MENUS = _ALL[(_SAID >= 0).all(axis=1).to_numpy()]
VERDICTS = rrm.verdicts(MENUS, RULES).to_numpy()


def choosing(weights, trials, names=None, seed=0):
    """Each subject follows fixed weights of MMn, MMx, A1 and A2, on so many menus."""
    random, trials = np.random.default_rng(seed), np.broadcast_to(trials, len(weights))
    who = np.repeat(np.arange(len(weights)), trials)
    menu = np.concatenate([random.permutation(len(MENUS))[:count] for count in trials])
    choices = random.random(len(who)) > (weights[who] * (VERDICTS[menu] == 0)).sum(axis=1)
    subjects = who if names is None else np.array(names, object)[who]
    return rrm.ChoiceData.from_trials(MENUS, choices * 1, subjects, menu=menu, simulated=True)


def population(subjects, spread=1.2, seed=0):
    scores = np.random.default_rng(seed).normal([0, 0, -1.2], spread, (subjects, 3))
    return softmax(scores[:, [0, 1, 2, 2]], axis=1)


def evaluated(data, model=LAB):
    return rrm.Study(data, [model], workers=1).evaluate("people", half_draws=40)


def test_each_subjects_weights_are_recovered_and_predict_them():
    truth = population(40)
    data = choosing(truth, 200)
    result, fit = evaluated(data), LAB.fit(data)
    found = {key: each.to_numpy().reshape(truth.shape) for key, each in result.findings.weights.items()}
    assert np.corrcoef(truth[:, 0], found["weight"][:, 0])[0, 1] > 0.95
    assert ((found["low"] <= truth) & (truth <= found["high"])).mean() > 0.88
    assert (found["high"] - found["low"]).mean() < 0.2
    assert found["weight"].mean(axis=0) == pytest.approx(fit.weights()["weight"].to_numpy(), abs=0.01)
    best = (
        truth[data.trials.subject.codes]
        * (rrm.verdicts(data, RULES).to_numpy()[data.trials.menu] == data.trials.choice[:, None])
    ).sum(axis=1)
    assert 0 < result.metrics["people/rule_gating_lab/log_loss"] + np.log(best).mean() < 0.02
    assert result.text[0].startswith("People differ")
    assert not result.warnings

    fit.save("model.json")
    menu, cautious = [[{0: 0.5, 50: 0.5}, {20: 1}]], truth[:, 0].argmax()
    own = rrm.load_model("model.json").predict(menu, subject=cautious)[0, 1]
    assert own == pytest.approx(truth[cautious, [0, 3]].sum(), abs=0.06)
    assert fit.predict(menu)[0, 1] == pytest.approx(truth[:, [0, 3]].sum(axis=1).mean(), abs=0.05)
    with pytest.raises(rrm.DataError, match="knows no subject 'nobody'"):
        fit.predict(menu, subject="nobody")


def test_the_populations_interval_allows_for_the_sampling_of_people():
    truth = population(12, spread=1.5)
    data = choosing(truth, len(MENUS))
    with_people, pooled = (
        LAB.configured(people=each).fit(data).weights().loc["MMn"] for each in (True, False)
    )
    assert with_people["weight"] == pooled["weight"]
    expected = np.hypot(pooled["se"], truth[:, 0].std(ddof=1) / 12**0.5)
    assert with_people["se"] == pytest.approx(expected, rel=0.25)
    assert with_people["se"] > 3 * pooled["se"]


def test_people_who_are_alike_or_barely_seen_are_not_ranked():
    alike = evaluated(choosing(population(30, spread=0), 60))
    assert alike.text[0].startswith("There is no clear sign")
    assert "too few for individual weights" in alike.warnings[0]
    assert "median of 4 trials" in evaluated(choosing(population(60), 4)).warnings[0]


def test_odd_panels_and_names(cli):
    names = ["=1+1", "Zoë <b>", "007", "7", "left only", "once", *(f"s{k}" for k in range(6))]
    truth = population(12)
    truth[4] = [0, 0, 1, 0]
    data = choosing(truth, [80] * 5 + [1] + [3, 20, 40, 80, 80, 80], names)
    rows = []
    for who, row, choice in zip(data.trials.subject, data.trials.menu, data.trials.choice, strict=True):
        for option in (0, 1):
            lottery = data.menus.lottery(row, option)
            rows += [
                (len(rows) and rows[-1][0] + (option == 0), who, option, x, p, int(choice == option))
                for x, p in zip(lottery.outcomes, lottery.probabilities, strict=True)
            ]
    pd.DataFrame(rows, columns=["trial", "subject", "option", "payoff", "probability", "chosen"]).to_csv(
        "d.csv", index=False
    )
    quick = ["model.rule_gating_lab.draws=100", "evaluator.people.half_draws=40", "models=[rule_gating_lab]"]
    printed = cli(
        "experiment=lab",
        "dataset.path=d.csv",
        "rules=[MMn,MMx,attention]",
        "evaluators=people",
        *quick,
        "output_dir=out",
    )
    table = pd.read_csv("out/tables/people.csv", dtype={"subject": str})
    assert list(table.columns) == ["subject", "rule", "weight", "low", "high"]
    assert set(table["subject"]) == {"'=1+1", *names[1:]}
    assert table.groupby("subject")["weight"].sum().to_numpy() == pytest.approx(1)
    width = (table["high"] - table["low"]).groupby(table["subject"]).mean()
    assert width["once"] > width["s5"]
    assert "Subject left only chose by position" in printed
    assert "<b>" not in Path("out/report.html").read_text("utf-8")
    assert metrics()["people/rule_gating_lab/log_loss"] < metrics()["people/population/log_loss"]


def test_subjects_who_repeat_themselves_are_not_called_reliable():
    """Everyone is alike, and gives the same answer ten times."""
    data = choosing(population(12, spread=0), 20)
    once, menus = data.trials, data.menus
    choice, who, menu = (np.repeat(each, 10) for each in (once.choice, once.subject.codes, once.menu))
    result = evaluated(
        rrm.ChoiceData.from_trials(menus, choice, who, menu=menu, simulated=True), LAB.configured(draws=100)
    )
    assert result.text[0].startswith("The subjects' own weights are overfitted")
    assert "met each menu 10 times" in result.warnings[0]
    assert "reliability of at least" not in " ".join(result.text)


def test_too_few_subjects_are_pooled_and_that_is_said():
    assert "only 3 subjects" in evaluated(choosing(population(3), 30), LAB.configured(draws=40)).text[0]


def test_halves_keep_a_subjects_repeats_together():
    pairs = [[{0: 0.5, 20 + k: 0.5}, {5: 1}] for k in range(10)]
    menus = rrm.Menus.from_lotteries(pairs + [pair[::-1] for pair in pairs])
    who, menu = np.divmod(np.arange(120), 40)
    half = halves(rrm.ChoiceData.from_trials(menus, who % 2, who, menu=menu % 20), 0).reshape(3, 4, 10)
    assert (half == half[:, :1]).all()
    assert (half.mean(axis=(1, 2)) == 0.5).all()


class Joint:
    """The population's scores, the SDs between subjects and every subject's offsets, in one posterior."""

    def __init__(self, data):
        self.subjects, self.dimensions = data.subjects, 6 + 3 * data.subjects
        verdicts = rrm.verdicts(data, RULES).to_numpy()[data.trials.menu]
        kind = (verdicts[:, :2] == data.trials.choice[:, None]) @ [1, 2]
        self.counts = np.bincount(data.trials.subject.codes * 4 + kind, minlength=4 * data.subjects).reshape(
            -1, 4
        )
        self.agrees = np.array([[0, 0, 0.5], [1, 0, 0.5], [0, 1, 0.5], [1, 1, 0.5]])

    def parts(self, points):
        offsets, sd = points[:, 6:].reshape(len(points), -1, 3), np.exp(0.3 * points[:, None, 3:6])
        return softmax(1.4 * points[:, None, :3] + [0, 0, np.log(2)] + sd * offsets, axis=2), sd, offsets

    def log_density(self, points):
        chances = self.parts(points)[0] @ self.agrees.T
        return (self.counts * np.log(chances)).sum(axis=(1, 2)) - (points**2).sum(axis=1) / 2

    def gradient(self, points):
        shares, sd, offsets = self.parts(points)
        slope = shares * (
            self.counts / (shares @ self.agrees.T) @ self.agrees - self.counts.sum(axis=1)[:, None]
        )
        parts = (
            1.4 * slope.sum(axis=1),
            0.3 * (slope * sd * offsets).sum(axis=1),
            (slope * sd).reshape(len(points), -1),
        )
        return np.hstack(parts) - points

    def curvature(self, point):
        steps = 1e-4 * np.eye(self.dimensions)
        hessian = (self.gradient(point - steps) - self.gradient(point + steps)) / 2e-4
        values, vectors = np.linalg.eigh(hessian + hessian.T)
        return vectors * np.maximum(np.abs(values) / 2, 1) @ vectors.T

    def jump(self, points, random):
        return points


def test_the_two_stages_agree_with_sampling_everything_at_once():
    data = choosing(population(15), 100)
    joint = Joint(data)
    full = joint.parts(hmc.sample(joint, 600, 0).draws.reshape(-1, joint.dimensions))[0][..., 0]
    staged = LAB.fit(data).people(data).xs("MMn", level="rule")
    assert np.abs(staged["weight"] - full.mean(axis=0)).mean() < 0.025
    assert staged["se"].mean() == pytest.approx(full.std(axis=0).mean(), rel=0.3)
