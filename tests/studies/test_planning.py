"""Whether a chosen design and a predicted power hold up in real fits, on truths that guided neither."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import rrm
from rrm_evaluators.groups.agreement import excess_agreement, verdicts_of
from rrm_evaluators.groups.contrasts import Contrasts
from rrm_evaluators.groups.design import design_of
from rrm_evaluators.groups.labels import labels_of
from rrm_evaluators.planning.crowd import Crowd, Cues
from rrm_evaluators.planning.design import ChooseMenus
from rrm_evaluators.planning.power import PowerAnalysis
from rrm_evaluators.planning.rebuild import populations_of
from rrm_evaluators.planning.rehearsal import Rehearsal
from tests.studies.truths import GUESSING, with_guessing

pytestmark = pytest.mark.slow
LAB = rrm.component("model", "rule_gating_lab", draws=400)
RULES = ["MMn", "MMx", "Mean", "RootMean", "MAP", "REGmed", "SAL", "Equiprobable"]
SUBJECTS = 50


def mixture(number):
    """Two to four rules and guessing. People are identical in every other one."""
    random, spread = np.random.default_rng([7, number]), 0.5 * (number % 2)
    rules, guessing = random.choice(RULES, 2 + number % 3, replace=False).tolist(), random.uniform(0.1, 0.3)
    weights = dict(zip(rules, (1 - guessing) * random.dirichlet([5] * len(rules)), strict=True))
    return rrm.Population(weights | {GUESSING: guessing}, rule_sd=spread, guessing_sd=spread)


def planned(analysis, menus):
    return analysis.compute(rrm.Study(rrm.ChoiceData.without_choices(menus), [LAB], workers=1))


def test_chosen_menus_against_random_ones(real_data):
    """Weights are taken on the same 200 menus. Those on a design's own are set beside the prediction."""
    candidates = rrm.load_dataset("candidates").menus
    chosen, reference = (
        planned(ChooseMenus(), candidates).menus,
        rrm.load_dataset("candidates", count=200, seed=1).menus,
    )
    truths = [("mixture", mixture(number)) for number in range(6)]
    truths += [("public", populations_of(name)[0]) for name in ("lejarraga2019", "vives2023", "feng2024")]
    rows = []
    for number, (kind, population) in enumerate(truths):
        random = np.random.default_rng(number)
        designs = {"chosen": chosen} | {
            n: candidates[random.permutation(len(candidates))[:n]] for n in (60, 150)
        }
        for name, menus in designs.items():
            data, truth = on_one_scale(population, menus, reference, candidates, random)
            fit = LAB.fit(data, workers=1)
            found, own = fit.weights(menus=reference), with_guessing(fit.weight_draws(), fit.weights().index)
            found = found.drop(index=["A1", "A2"]).T.assign(**{GUESSING: 2 * found.loc["A1"]}).T
            predicted = planned(PowerAnalysis(populations=(population,), subjects=SUBJECTS), menus).widths[
                SUBJECTS
            ]
            own = pd.DataFrame({part: own[part.split(" + ")].sum(axis=1) for part in predicted.index})
            used = truth > 0.02
            rows.append(
                {
                    "kind": kind,
                    "design": name,
                    "width": (found["high"] - found["low"]).mean(),
                    "error": (found["weight"] - truth).abs().mean(),
                    "held": ((found["low"] <= truth) & (truth <= found["high"]))[used].sum(),
                    "weights": used.sum(),
                    "own width": (own.quantile(0.975) - own.quantile(0.025)).mean(),
                    "predicted": predicted.mean(),
                    "detected": ((own > 0.02).mean() >= 0.95).sum(),
                }
            )
            print(number, rows[-1], flush=True)
    means = pd.DataFrame(rows).groupby(["kind", "design"], sort=False).mean()
    print(means.round(4))
    for kind in ("mixture", "public"):
        assert means["width"][kind, "chosen"] < means["width"][kind, 60]
    coverage = means.xs("chosen", level="design").sum()
    assert coverage["held"] / coverage["weights"] >= 0.85
    assert (means["predicted"] / means["own width"]).between(0.8, 1.2).all()


def on_one_scale(population, menus, reference, candidates, random):
    """A study of the menus, and the true weights on the reference ones, with one scale for the margins."""
    parts = [each.to_outcomes() for each in (menus, reference, candidates[:1000])]
    starts = np.cumsum([0, len(menus), len(reference)])
    parts = [(part[0] + start, *part[1:]) for part, start in zip(parts, starts, strict=True)]
    cues = Cues.of(LAB, rrm.Menus.from_outcomes(*map(np.concatenate, zip(*parts, strict=True))))
    crowd = Crowd.of(population, cues, 4000, int(random.integers(10**6)))
    truth = pd.Series(crowd.weights(cues.subset(np.arange(*starts[1:]))).mean(axis=0), cues.names)
    subjects = dataclasses.replace(crowd, offsets=crowd.offsets[: 2 * SUBJECTS : 2])
    masses = subjects.chances(cues.subset(np.arange(len(menus))))
    masses *= np.exp(random.normal(0, population.misfit_sd / np.sqrt(2), masses.shape[1:]))
    return rrm.simulate_people(masses / masses.sum(axis=2, keepdims=True), menus, seed=random), truth


CASES = {
    "guessing": ({GUESSING: 0.1}, False, 40),
    "rule": ({"MMn": 0.1}, False, 60),
    "within": ({"Mean": 0.06}, True, 20),
    "large, within": ({"SAL": 0.12}, True, 20),
}


@pytest.mark.parametrize("case", CASES)
def test_power_of_the_test(real_data, case, studies=200):
    """The permutation test needs no fit, so its power can be measured closely."""
    (difference, within, subjects), menus = CASES[case], rrm.load_dataset("pachur2017").menus
    for population in (mixture(1), populations_of("lejarraga2019")[0]):
        settings = {"difference": difference, "within": within, "subjects": subjects}
        predicted = planned(PowerAnalysis(populations=(population,), **settings), menus).curve["power"][
            subjects
        ]
        verdicts, ps = verdicts_of(LAB, rrm.ChoiceData.without_choices(menus)), []
        for seed in range(studies):
            groups = {"first": {}, "second": difference}
            data = rrm.simulate_people(population, menus, subjects, groups=groups, within=within, seed=seed)
            design = design_of(labels_of(data, "group", None, "auto", ()), data.trials.subject)
            ps.append(
                Contrasts(design).test(excess_agreement(verdicts, data, design).to_numpy(), 199, seed).p
            )
        print(
            f"\n{case}: predicted {predicted:.2f}, simulated {np.mean(np.array(ps) <= 0.05):.2f}", flush=True
        )
        assert np.mean(np.array(ps) <= 0.05) == pytest.approx(predicted, abs=0.1)


def test_power_to_name_the_difference(real_data):
    """A rule that both groups follow is named more readily than one that the first group lacks."""
    menus = rrm.load_dataset("pachur2017").menus[::2]
    study = rrm.Study(rrm.ChoiceData.without_choices(menus), [LAB], workers=1)
    rehearsal = Rehearsal(study, LAB, menus, Cues.of(LAB, menus))
    shared, new = (rehearsal.power([mixture(2)] * 12, 60, {rule: 0.15}, False) for rule in ("SAL", "MMn"))
    print(f"\nfollowed by both groups: {shared}; by one: {new}", flush=True)
    assert min(shared.power, new.power) > 0.8 and shared.named > new.named
