import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax

import rrm
from rrm_evaluators.people import types
from rrm_evaluators.people.types_models import Continuum, LatentClasses
from rrm_evaluators.shared.analysis import present
from tests.support import metrics

RULES = ["MMn", "MMx", "MAP", "attention"]
MODEL = rrm.RandomRuleModel(rules=RULES, gate="constant")
KINDS = np.log([[0.8, 0.05, 0.05, 0.05, 0.05], [0.05, 0.8, 0.05, 0.05, 0.05], [0.05, 0.05, 0.3, 0.55, 0.05]])
KIND = np.random.default_rng(0).permutation(np.repeat([0, 1, 2], [30, 20, 10]))
MENUS = rrm.load_dataset("synthetic", menus=80).menus


def shares_of(scores, menus=MENUS, rules=RULES):
    """Subjects × menus × rules, and the verdicts."""
    verdicts = rrm.verdicts(menus, rules).to_numpy()
    return softmax(np.where(verdicts >= 0, scores[:, None], -np.inf), axis=2), verdicts


def simulated(scores, menus=MENUS, rules=RULES, seed=0, times=1):
    """Each subject draws a rule on each menu, and follows it."""
    shares, verdicts = shares_of(scores, menus, rules)
    who, menu = np.tile(np.divmod(np.arange(len(scores) * len(menus)), len(menus)), times)
    rule = np.random.default_rng(seed).multinomial(1, shares[who, menu]).argmax(axis=1)
    return rrm.ChoiceData.from_trials(menus, verdicts[menu, rule], who, menu=menu, simulated=True)


def remade(data, keep=slice(None), choice=None, subject=None):
    trials = data.trials
    choice = trials.choice if choice is None else choice
    subject = trials.subject.codes if subject is None else subject
    return rrm.ChoiceData.from_trials(data.menus, choice[keep], subject[keep], menu=trials.menu[keep])


def analysed(data, seed=0, model=MODEL, **settings):
    quick = {"most": 4, "starts": 4, "folds": 3} | settings
    return rrm.Study(data, [model], seed=seed, workers=1).evaluate("types", **quick)


@pytest.fixture(scope="module")
def three():
    data = simulated(KINDS[KIND], times=10)
    return data, analysed(data)


def test_it_recovers_simulated_types(three):
    result, found = three[1], three[1].findings
    assert result.metrics["types/number"] == 3 and result.metrics["types/supported"] == 1
    assert "People fall into 3 types" in result.text[0] and not result.warnings
    assert (found.memberships.idxmax(axis=1) == KIND + 1).all()
    assert found.shares.to_numpy() == pytest.approx([3 / 6, 2 / 6, 1 / 6], abs=0.01)
    shares = shares_of(KINDS)[0]
    liking = shares[..., 3] - shares[..., 4]
    truth = np.dstack([shares[..., :3], 2 * shares[..., 4]]) / (1 - liking[..., None])
    assert found.weights.to_numpy() == pytest.approx(truth.mean(axis=1), abs=0.07)
    assert found.likings["a"].to_numpy() == pytest.approx(liking.mean(axis=1), abs=0.05)


def test_the_order_holds_for_any_seed_and_any_names_even_where_types_are_of_one_size():
    data = simulated(KINDS[np.arange(24) % 2])
    names = np.array([f"=p{99 - k}" for k in range(24)])
    one, other = (
        analysed(data, most=2).findings,
        analysed(remade(data, subject=names[data.trials.subject.codes]), 1, most=2).findings,
    )
    assert one.weights.idxmax(axis=1).tolist() == ["MMn", "MMx"]
    assert other.memberships.loc[names].to_numpy() == pytest.approx(one.memberships.to_numpy(), abs=1e-3)


@pytest.mark.parametrize("spread", [[1.2, 1.2, 1.2, 1.2, 1.2], [2, 0, 0, 0, 0]])
def test_a_continuous_population_is_not_called_types(spread):
    result = analysed(simulated(np.random.default_rng(1).normal([1, 1, 0, -1, -1], spread, (60, 5))))
    assert result.metrics["types/number"] > 1 and result.metrics["types/supported"] == 0
    assert "but one continuous population does" in result.text[0] and "as a summary" in result.warnings[0]


def test_people_who_are_alike_are_one_type():
    result = analysed(simulated(np.tile([1.0, 1, 0, -1, -1], (45, 1))))
    assert result.metrics["types/number"] == 1 and result.metrics["types/supported"] == 0
    assert result.text[0].startswith("No types were found")


def test_a_scored_choice_reaches_neither_its_fit_nor_its_number_of_types(three, monkeypatch):
    """Turn over every choice in one half of one fold, and their predictions stay as they were."""
    data, seen = remade(three[0], slice(24 * 80)), []
    contest = types._contest
    monkeypatch.setattr(types, "_contest", lambda *given: seen.append(given) or contest(*given))
    analysed(data, most=2)
    evidence, losses, trials = seen[0]
    scored = (trials.fold == 0) & (trials.half == 1)
    analysed(remade(data, choice=np.where(scored, 1 - trials.choice, trials.choice)), most=2)
    assert np.exp(-losses[:, scored]) + np.exp(-seen[1][1][:, scored]) == pytest.approx(1)

    # Half 0 favours two types and half 1 one, so they are scored with one and with two.
    evidence = np.zeros_like(evidence)
    evidence[0, 1] = evidence[1, 0] = 1
    assert contest(evidence, losses, trials).types == pytest.approx(np.choose(trials.half, losses).mean())


def test_a_held_out_subject_is_predicted_by_bayes_rule_under_both_models():
    scores = np.random.default_rng(2).normal([1, 1, 0, -1, -1], 1, (31, 5))
    data, (shares, verdicts) = simulated(scores, times=10), shares_of(np.zeros((1, 5)))
    study, last = rrm.Study(data, [], workers=1), 30 * 80 + np.arange(80)
    for kind in (LatentClasses, Continuum):
        model = kind(shares=shares[0], verdicts=verdicts)
        (parent,) = study.fit(
            [rrm.FitRequest(model, data, train_trials=np.flatnonzero(data.trials.subject.codes < 30))]
        )
        (fit,) = study.fit(
            [rrm.FitRequest(model, data, parent=parent, train_trials=last[:25], test_trials=np.r_[last, 0])]
        )
        offsets, prior = parent.parameters["crowd"], parent.parameters["crowd_shares"]
        if kind is Continuum:
            mean, covariance = parent.parameters["mean"], parent.parameters["covariance"]
            offsets, prior = np.random.default_rng(3).multivariate_normal(mean, covariance, 10_000), 1
            centred = np.eye(5) - 1 / 5
            assert np.trace(centred @ covariance) == pytest.approx(
                np.trace(centred @ np.cov(scores.T)), rel=0.35
            )
        second = (shares_of(offsets)[0] * (verdicts == 1)).sum(axis=2)
        posterior = prior * np.where(data.trials.choice[last], second, 1 - second)[:, :25].prod(axis=1)
        exact = posterior @ second / posterior.sum()
        assert np.abs(fit.predictions[:80, 1] - exact).max() < (0.03 if kind is Continuum else 1e-6)
        assert fit.predictions[80] == pytest.approx(parent.predict(data.menus)[0])


def test_three_options_an_unbalanced_panel_and_rules_that_all_fall_silent():
    menus, rules = rrm.load_dataset("synthetic", menus=40, options=3).menus, ["MMn", "MMx", "attention"]
    data = simulated(np.array([[3.0, 0, -1, -1, -1], [0, 3, -1, -1, -1]])[np.arange(20) // 12], menus, rules)
    data = remade(data, np.r_[0, 40:43, 80:800])
    for library in (rules, rules[:2]):
        found = analysed(data, model=rrm.RandomRuleModel(rules=library, gate="constant"), most=2).findings
        assert found.memberships.idxmax(axis=1)[2:].tolist() == [1] * 10 + [2] * 8
        assert found.memberships.sum(axis=1).to_numpy() == pytest.approx(1)


def test_too_little_data(three):
    data = three[0]
    for small, why in (
        (remade(data, slice(14 * 80)), "this data has 14"),
        (remade(data, slice(0, 60 * 80, 81)), "this data has 0"),
        (rrm.load_dataset("synthetic", menus=30), "does not say who"),
    ):
        with pytest.raises(rrm.TooLittleData, match=why):
            analysed(small)
    assert not analysed(small, asked=False).flattened()


def test_from_the_command_line(cli):
    small = "dataset=synthetic", "dataset.menus=30", "dataset.subjects=15", "workers=1", "output_dir=out"
    quick = "rules=[MMn,MMx,attention]", "model.rule_gating_lab.draws=40", "evaluator.types.folds=2"
    cli("experiment=lab", "types=true", "evaluators=[types]", *small, *quick)
    table = pd.read_csv("out/tables/types_subjects.csv")
    assert table["subject"].tolist() == list(range(1, 16))
    assert table.shape[1] == 2 + metrics("out")["types/number"]
    assert "would do nothing" in cli("experiment=lab", "types=true", "evaluators=[lab]", *small, code=1)


def test_types_are_said_to_be_what_the_covariates_leave_over(three):
    data = three[0]
    menus = data.menus.with_covariates({"mood": np.arange(len(data)) % 2})
    data = rrm.ChoiceData.from_rates(menus, data.rates)
    assert types._covariates(MODEL, data) == ()  # a constant gate does not see them
    named = types._covariates(MODEL.configured(gate="affine"), data)
    text = present(dataclasses.replace(three[1].findings, covariates=named)).text
    assert text[1].startswith("Types here are what the covariates (mood) leave over")
    assert not any("covariates" in line for line in three[1].text)
