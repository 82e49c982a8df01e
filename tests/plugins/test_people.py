"""People whose rules are known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax

import rrm
from rrm._fitting import convergence
from rrm_evaluators.shared.halves import halves
from tests.studies import truths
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


@pytest.mark.system
def test_each_subjects_weights_are_recovered_and_predict_them():
    truth = population(40)
    data = choosing(truth, 200)
    model = LAB.configured(draws=800)
    result, fit = evaluated(data, model), model.fit(data)
    found = {key: each.to_numpy().reshape(truth.shape) for key, each in result.findings.weights.items()}
    assert np.corrcoef(truth[:, 0], found["weight"][:, 0])[0, 1] > 0.95
    assert ((found["low"] <= truth) & (truth <= found["high"])).mean() > 0.88
    assert (found["high"] - found["low"]).mean() < 0.2
    assert found["weight"].mean(axis=0) == pytest.approx(fit.weights()["weight"].to_numpy(), abs=0.02)
    best = (
        truth[data.trials.subject.codes]
        * (rrm.verdicts(data, RULES).to_numpy()[data.trials.menu] == data.trials.choice[:, None])
    ).sum(axis=1)
    assert 0 < result.metrics["people/rule_gating_lab/log_loss"] + np.log(best).mean() < 0.02
    assert result.text[0].startswith("Subjects differ")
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
    assert with_people["weight"] == pytest.approx(pooled["weight"], abs=0.05)
    expected = np.hypot(pooled["se"], truth[:, 0].std(ddof=1) / 12**0.5)
    assert with_people["se"] == pytest.approx(expected, rel=0.25)
    assert with_people["se"] > 3 * pooled["se"]


@pytest.mark.system
def test_people_who_are_alike_or_barely_seen_are_not_ranked():
    alike = evaluated(choosing(population(30, spread=0), 60))
    assert alike.text[0].startswith("Individual differences do not")
    assert "The subjects are alike" in alike.warnings[-1]
    assert alike.findings.spread["sd"].max() <= 0.03
    assert "median of 4 trials" in evaluated(choosing(population(60), 4)).warnings[-1]


@pytest.mark.system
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


def test_a_repeated_answer_counts_once():
    """Ten copies of each answer must leave every subject's interval as it was."""
    data = choosing(population(12), 20)
    once, menus = data.trials, data.menus
    choice, who, menu = (np.repeat(each, 10) for each in (once.choice, once.subject.codes, once.menu))
    copied = rrm.ChoiceData.from_trials(menus, choice, who, menu=menu, simulated=True)
    result, single = evaluated(copied), LAB.fit(data).people(data)
    assert result.findings.weights["weight"].to_numpy() == pytest.approx(
        single["weight"].to_numpy(), abs=0.06
    )
    widths = [(each["high"] - each["low"]).mean() for each in (result.findings.weights, single)]
    assert widths[0] == pytest.approx(widths[1], rel=0.15)
    assert "met each menu 10.0 times" in result.text[-1]


@pytest.mark.system
def test_people_who_each_have_one_rule():
    people = [{["Mean", "MMn", "MMx"][k % 3]: 0.9, truths.GUESSING: 0.1} for k in range(24)]
    data, truth = truths.following(people, _ALL[:120], np.random.default_rng(0))
    result = evaluated(data, LAB.configured(rules=["Mean", "MAP", *RULES], draws=800))
    found, guessing = result.findings.weights, result.findings.spread.loc["Guessing"]
    # Normal random effects cannot say that everyone has some rule, so the report must point to the subjects.
    assert guessing["mean"] == pytest.approx(truth[truths.GUESSING].mean(), abs=0.04)
    assert f"guessing {guessing['mean']:.0%} against" in " ".join(result.warnings)
    own = found.loc[[(str(k), next(iter(weights))) for k, weights in enumerate(people, 1)]]
    true = truth.max(axis=1).to_numpy()
    assert own["weight"].mean() == pytest.approx(true.mean(), abs=0.05)
    assert ((own["low"] <= true) & (true <= own["high"])).mean() >= 0.9


def test_too_few_subjects_are_pooled_and_that_is_said():
    assert "only 3 subjects" in evaluated(choosing(population(3), 30), LAB.configured(draws=40)).text[0]


def test_halves_keep_a_subjects_repeats_together():
    pairs = [[{0: 0.5, 20 + k: 0.5}, {5: 1}] for k in range(10)]
    menus = rrm.Menus.from_lotteries(pairs + [pair[::-1] for pair in pairs])
    who, menu = np.divmod(np.arange(120), 40)
    half = halves(rrm.ChoiceData.from_trials(menus, who % 2, who, menu=menu % 20), 0).reshape(3, 4, 10)
    assert (half == half[:, :1]).all()
    assert (half.mean(axis=(1, 2)) == 0.5).all()


def test_rules_that_always_agree_are_judged_by_their_sum():
    twins = [rrm.rule(f"Twin{k}", vectorised=True)(rrm.component("rule", "MMn")) for k in range(3)]
    data, model = choosing(population(20), 100), LAB.configured(rules=[*twins, *RULES])
    result, fit = evaluated(data, model), model.fit(data)
    spread = result.findings.spread["reliability"]
    assert spread["Twin0 + Twin1 + Twin2 + MMn"] > 0.85 > spread["MMn"]
    assert "MMn" not in set(result.tables[0].frame["Rule"])
    total = fit.weight_draws().iloc[:, :4].sum(axis=1).to_numpy().reshape(4, -1).T
    size = fit.convergence().loc["weight", "effective_size"]
    assert size["Twin0"] == size["MMn"] == pytest.approx(convergence.checks(total[..., None])[1][0], rel=0.3)


def test_answers_copied_between_sessions_do_not_make_people_differ():
    """Copies add nothing to the first answers. Counted as new answers, they would raise the SD by 0.1."""
    once = choosing(population(8, spread=0), 20)
    trials, session = once.trials, np.arange(4).repeat(160)
    choice, who, menu = (np.tile(each, 4) for each in (trials.choice, trials.subject.codes, trials.menu))
    data = rrm.ChoiceData.from_trials(once.menus, choice, who, menu=menu, columns={"session": session})
    study = rrm.Study(data, [LAB], workers=1)
    study.evaluate("compare", column="session")
    with_copies = study.evaluate("people", half_draws=40).findings.spread["sd"].max()
    assert with_copies == pytest.approx(evaluated(once).findings.spread["sd"].max(), abs=0.03)


def test_guessing_alone_can_be_fitted():
    fit = LAB.configured(rules="attention", draws=40).fit(choosing(population(6), 10))
    assert fit.weights()["weight"].tolist() == pytest.approx([0.5, 0.5])
