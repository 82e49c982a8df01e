"""What the lab analysis says of people whose way of choosing is known: default settings, real menus."""

import numpy as np
import pandas as pd
import pytest

import rrm
from rrm_evaluators.lab.missing import missing_rules
from rrm_evaluators.lab.rivals import contest, verdict_on
from rrm_evaluators.shared.halves import rivals_with_people, unseen_menus
from tests.studies.truths import GUESSING, PROSPECT_FORMS, choosing, following, prospect_people, with_guessing

pytestmark = pytest.mark.slow
LAB, STUDIES = rrm.component("model", "rule_gating_lab"), 20
DEFAULTS = rrm.component("evaluator", "lab")
POOLS = ["pachur2017", "gloeckner2012", "lejarraga2019", "stewart2015", "cpc18_block1"]
RULES = ["MMn", "MMx", "Mean", "RootMean", "MAP", "REGmed", "SAL", "Equiprobable"]
OMITTED = ["LeastLikely", "Priority", "WinChance", "Tallying"]


def studies(truth, menus=80):
    """For each study, a source of randomness and so many menus of a public one."""
    for number in range(STUDIES):
        random, pool = np.random.default_rng([truth, number]), rrm.load_dataset(POOLS[number % 5]).menus
        yield number, random, pool[random.permutation(len(pool))[:menus]]


def some_rules(random, count):
    return random.choice(RULES, count, replace=False).tolist()


def twins(fit, data, rule):
    """No choices could tell these from the rule, so only their sum has a true value to be near."""
    verdicts = fit.verdicts(data)
    return [
        name
        for name in verdicts
        if rule == name or (rule in verdicts and verdicts[name].equals(verdicts[rule]))
    ]


def personal(fit, data, rule):
    """Draws × subjects of a rule's weight, with its twins'."""
    names = ["A1", "A2"] if rule == GUESSING else twins(fit, data, rule)
    return fit.people_draws(data)[..., fit.weights().index.isin(names)].sum(axis=2)


def holds(draws, truth):
    low, high = np.quantile(draws, [0.025, 0.975], axis=0, method="weibull")
    return (low <= truth) & (truth <= high)


def rules_win(data):
    study = rrm.Study(data, [LAB, "cpt_range"], rrm.Protocol(splits=10, folds=True), workers=1)
    if not data.subjects:
        return verdict_on(
            "cpt_range", contest(study, LAB.configured(people=False, draws=DEFAULTS.fold_draws)), None
        ).rules_win
    unseen = unseen_menus(study, LAB.configured(draws=DEFAULTS.half_draws), rivals_with_people(study))
    return verdict_on("cpt_range", None, unseen).rules_win


def summary(name, rows):
    frame = pd.DataFrame(rows).astype(float)
    print(
        f"\n{name}, {len(frame)} "
        f"studies\n{frame.describe().loc[['mean', 'min', 'max']].round(3).to_string()}",
        flush=True,
    )
    return frame


def test_mixtures_of_identical_people(real_data):
    rows = []
    for number, random, menus in studies(1):
        rules, guessing = some_rules(random, 2 + number % 3), random.uniform(0.1, 0.3)
        weights = dict(zip(rules, (1 - guessing) * random.dirichlet([5] * len(rules)), strict=True))
        data, truth = following([weights | {GUESSING: guessing}] * 50, menus, random)
        fit, truth = LAB.fit(data, workers=1), truth.mean()
        draws = with_guessing(fit.weight_draws(), fit.weights().index)
        unused = draws.drop(columns=[GUESSING, *(name for rule in rules for name in twins(fit, data, rule))])
        inside = holds(draws[truth.index], truth)
        rows.append(
            {
                "on unused rules": unused.sum(axis=1).mean(),
                "held": inside.sum(),
                "weights": len(inside),
                "guessing held": inside[GUESSING],
                "guessing's error": draws[GUESSING].mean() - truth[GUESSING],
                "called used": (fit.weights(diagnostics=True)["used"][unused.columns] >= 0.95).mean(),
                "largest SD": max(
                    personal(fit, data, rule).std(axis=1, ddof=1).mean() for rule in truth.index
                ),
                "some rule named": bool(missing_rules(fit, data).named),
                "rules win": rules_win(data),
                "converged": fit.converged,
            }
        )
    found = summary("mixtures", rows).mean()
    assert found["on unused rules"] <= 0.05
    assert found["held"] / found["weights"] >= 0.9
    assert found["called used"] <= 0.02
    assert found["largest SD"] <= 0.03
    assert found["some rule named"] <= 0.1
    assert found["rules win"] >= 0.8


def test_one_rule_each(real_data):
    rows = []
    for _, random, menus in studies(2):
        rules = some_rules(random, 3)
        data, truth = following([{rules[k % 3]: 0.9, GUESSING: 0.1} for k in range(45)], menus, random)
        fit = LAB.fit(data, workers=1)
        own = np.hstack([personal(fit, data, rule)[:, k::3] for k, rule in enumerate(rules)])
        true = np.hstack([truth[rule][k::3] for k, rule in enumerate(rules)])
        draws = with_guessing(fit.weight_draws(), fit.weights().index)
        rows.append(
            {
                "own rule's error": (own.mean(axis=0) - true).mean(),
                "its absolute error": np.abs(own.mean(axis=0) - true).mean(),
                "held": holds(own, true).mean(),
                "population held": holds(draws[truth.columns], truth.mean()).mean(),
                "guessing's error": draws[GUESSING].mean() - truth[GUESSING].mean(),
                "converged": fit.converged,
            }
        )
    found = summary("one rule each", rows).mean()
    assert abs(found["own rule's error"]) <= 0.05
    assert found["held"] >= 0.9


def test_repeated_answers(real_data):
    """Each menu comes five times, and the first answer is copied with probability 0.8."""
    rows = []
    for _, random, menus in studies(3, menus=60):
        names = [*some_rules(random, 2), GUESSING]
        people = [dict(zip(names, random.dirichlet([3, 1.8, 1.2]), strict=True)) for _ in range(40)]
        data, truth = following(people, menus, random, repeats=5, copied=0.8)
        fit = LAB.fit(data, workers=1)
        held = np.mean([holds(personal(fit, data, name), truth[name]) for name in names])
        rows.append({"held": held, "converged": fit.converged})
    assert summary("repeated answers", rows)["held"].mean() >= 0.9


def test_an_omitted_rule(real_data):
    rows = []
    for number, random, menus in studies(4):
        omitted, (first, second) = OMITTED[number % 4], some_rules(random, 2)
        data, _ = following([{first: 0.35, second: 0.25, omitted: 0.25, GUESSING: 0.15}] * 50, menus, random)
        missing = missing_rules(LAB.fit(data, workers=1), data)
        named = missing.named
        print(POOLS[number % 5], omitted, f"p = {missing.table['p'][omitted]:.2g}", named, flush=True)
        rows.append(
            {"named": omitted in named, "named first": named[:1] == [omitted], "any named": bool(named)}
        )
    assert summary("an omitted rule", rows)["named"].mean() >= 0.8


@pytest.mark.parametrize("pooled", [False, True])
def test_people_who_follow_prospect_theory(real_data, pooled):
    rows = []
    for number, random, menus in studies(5):
        data = choosing(
            prospect_people(PROSPECT_FORMS[(number + number // 5) % 5], menus, 50, random), menus, random
        )
        if pooled:
            data = rrm.ChoiceData.from_rates(data.menus, data.rates, data.counts, simulated=True)
        rows.append({"rules win": rules_win(data)})
    assert (
        summary("prospect theory, as rates" if pooled else "prospect theory", rows)["rules win"].mean() <= 0.1
    )


def test_the_noise_floor_is_exceeded_only_where_a_rule_is_omitted(real_data):
    rows = []
    for number, random, menus in studies(6):
        first, second, third = some_rules(random, 3)
        third = OMITTED[number // 2 % 4] if number % 2 else third
        data, _ = following([{first: 0.35, second: 0.25, third: 0.25, GUESSING: 0.15}] * 50, menus, random)
        study = rrm.Study(data, [LAB], rrm.Protocol(splits=10, folds=True), workers=1)
        floor = contest(study, LAB.configured(people=False, draws=DEFAULTS.fold_draws)).floor
        rows.append({"ratio": floor.ratio, "exceeded": floor.exceeded})
    right, wrong = summary("no rule omitted", rows[::2]).mean(), summary("one omitted", rows[1::2]).mean()
    assert right["exceeded"] <= 0.1 and wrong["ratio"] > 1.5 * right["ratio"]
