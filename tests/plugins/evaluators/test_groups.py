"""Comparing groups: the arithmetic against scipy, and the whole on people whose rules are known."""

import dataclasses
import itertools
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rrm
from rrm_evaluators.groups.contrasts import Contrasts
from rrm_evaluators.groups.design import design_of
from rrm_evaluators.groups.labels import Labels
from rrm_evaluators.shared.analysis import present
from tests.studies import truths
from tests.support import metrics

QUICK = rrm.component("model", "rule_gating_lab", rules=["MMn", "MMx", "attention"], draws=100)
THOROUGH = QUICK.configured(draws=800)


def trials(caution, menus=range(30), first=0, **columns):
    """A subject for each `caution`: their weight on the sure option, which MMn takes and MMx does not.

    A third of the menus have a dominant option, so that both rules can be told from guessing.
    """
    random = np.random.default_rng(first)
    who, menu = (each.ravel() for each in np.meshgrid(range(len(caution)), menus, indexing="ij"))
    dominant, swapped = menu % 3 == 0, menu % 2 == 1
    gamble = np.column_stack([20 + menu, np.where(dominant, 12, menu % 5)])
    sure, takes_sure = (
        np.full(gamble.shape, 10),
        ~dominant & (random.random(len(who)) < np.array(caution)[who]),
    )
    a, b = np.where(swapped[:, None], sure, gamble), np.where(swapped[:, None], gamble, sure)
    frame = {"subject": who + first, "choice": np.where(takes_sure == swapped, "a", "b")}
    frame |= {"a_x1": a[:, 0], "a_p1": 0.5, "a_x2": a[:, 1], "b_x1": b[:, 0], "b_p1": 0.5, "b_x2": b[:, 1]}
    return pd.DataFrame(
        frame | {name: np.broadcast_to(each, len(caution))[who] for name, each in columns.items()}
    )


def caution_by_subject(frame):
    """From `trials`: how often each subject took the sure option where the gamble does not dominate it."""
    frame = frame[frame[["a_x2", "b_x2"]].max(axis=1) < 12]
    sure_side = np.where(frame["a_x1"] == frame["a_x2"], "a", "b")
    return (frame["choice"] == sure_side).groupby(frame["subject"]).mean().to_numpy()


def study_of(*frames, model=QUICK, **settings):
    data = rrm.load_dataset("table", path=pd.concat(frames, ignore_index=True), **({"keep": "g"} | settings))
    return rrm.Study(data, [model], workers=1)


def compare(*frames, model=QUICK, **settings):
    return study_of(*frames, model=model).evaluate("compare", column="g", **settings)


def interval(result, rule):
    return [result.metrics[f"compare/g/{rule}/{part}"] for part in ("low", "difference", "high")]


def contrasts(subjects, codes, numbers=None):
    labels = Labels("g", np.array(codes), tuple(map(str, range(max(codes) + 1))), numbers)
    return Contrasts(design_of(labels, pd.Categorical(subjects)))


def test_equal_groups_and_pairs_give_students_t():
    values = np.random.default_rng(0).normal(size=(16, 3))
    between, within = contrasts(range(16), [0, 1] * 8), contrasts(np.arange(16) // 2, [0, 1] * 8)
    assert between.t(values)[0] == pytest.approx(stats.ttest_ind(values[1::2], values[::2]).statistic)
    assert within.t(values)[0] == pytest.approx(stats.ttest_rel(values[1::2], values[::2]).statistic)
    ages = np.arange(16.0) ** 2
    slope = contrasts(range(16), range(16), ages).of(values)[0]
    assert slope[0] == pytest.approx(np.polyfit(ages, values, 1)[0])


def test_p_is_that_of_every_relabelling():
    values = np.random.default_rng(1).normal(size=(8, 2)) + np.arange(8)[:, None] % 2
    splits = [np.isin(range(8), each) for each in itertools.combinations(range(8), 4)]
    every = np.array([np.abs(stats.ttest_ind(values[k], values[~k]).statistic).max() for k in splits])
    seen = np.abs(stats.ttest_ind(values[1::2], values[::2]).statistic).max()
    found = contrasts(range(8), [0, 1] * 4).test(values, 19999, 0)
    assert found == pytest.approx((np.mean(every >= seen - 1e-9), 2 / 70), abs=0.01)


def test_a_control_is_taken_out_as_in_least_squares():
    random = np.random.default_rng(0)
    values, control, group = random.normal(size=(16, 3)), random.normal(size=(16, 1)), np.arange(16) % 2
    design = design_of(Labels("g", group, ("0", "1"), None), pd.Categorical(range(16)))
    expected = np.linalg.lstsq(np.column_stack([group, control, np.ones(16)]), values, rcond=None)[0][0]
    assert Contrasts(dataclasses.replace(design, controls=control)).of(values).values[0] == pytest.approx(
        expected
    )


def test_a_difference_that_a_control_explains_goes_with_it():
    old, group = np.arange(32) // 16, np.repeat(list("xyxy"), [13, 3, 3, 13])
    study = study_of(trials(0.2 + 0.6 * old, g=group, old=old, same=group), keep=["g", "old", "same"])
    plain, held = (study.evaluate("compare", column="g", controls=each) for each in ([], ["old"]))
    assert plain.metrics["compare/g/p"] < 0.01 and interval(plain, "MMn")[0] > 0.05
    assert (
        held.metrics["compare/g/p"] > 0.05 and interval(held, "MMn")[0] < 0 < interval(held, "MMn")[2] < 0.15
    )
    assert "with 'old' held constant" in held.conclusion
    with pytest.raises(rrm.DataError, match="determine 'g'"):
        study.evaluate("compare", column="g", controls=["same"])


@pytest.mark.system
def test_more_guessing_is_not_announced_as_less_of_a_rule():
    menus = rrm.load_dataset("synthetic", menus=60).menus
    people = [
        {"MMn": 0.6 * (1 - g), "MMx": 0.4 * (1 - g), truths.GUESSING: g} for g in [0.1] * 15 + [0.5] * 15
    ]
    data = rrm.simulate_people(people, menus, groups={"calm": {}, "rushed": {}})
    study = rrm.Study(data, [THOROUGH], rrm.Protocol(splits=2), workers=1)
    result = study.evaluate("compare", column="g", labels=np.asarray(data.trials.columns["group"]))
    assert re.search(r"Guessing accounts for [45].% in 'rushed' against 1?.% in 'calm'", result.conclusion)
    assert "MM" not in result.conclusion
    assert interval(result, "MMn")[2] < 0
    assert (
        result.metrics["compare/g/MMn/deliberate_low"] < 0 < result.metrics["compare/g/MMn/deliberate_high"]
    )
    rushed = result.findings.levels.loc["rushed", "Guessing"]
    assert rushed["low"] < 0.53 < rushed["high"] < rushed["low"] + 0.2
    # One posterior serves the whole report.
    assert study.evaluate("lab", fold_draws=40).fitted is result.findings.joint.fit


@pytest.mark.system
def test_a_known_difference_is_found_at_its_size():
    result = compare(trials([0.2] * 12, g="young"), trials([0.8] * 12, first=12, g="old"), model=THOROUGH)
    low, difference, high = interval(result, "MMx")
    # The rules disagree on two thirds of the menus, and the gate may divide the rest as it likes.
    assert result.metrics["compare/g/p"] < 0.001 and 0 < low < 0.5 < high
    assert 0.35 < difference < 0.65 and interval(result, "MMn")[2] < 0
    assert list(result.findings.agreement.loc["MMn"]) == pytest.approx(
        [(1 + 2 * w) / 3 for w in (0.8, 0.2)], abs=0.05
    )
    assert result.first and result.conclusion.startswith("The way subjects choose differs by 'g'")
    assert "between 24 subjects" in result.text[1] and "'young' minus 'old'" in result.text[1]


def test_a_difference_that_no_rule_can_claim_is_worded_so():
    frames = (trials([w] * 10, first=10 * k, g=k) for k, w in enumerate([0.3, 0.7]))
    found = compare(*frames).findings
    vague = dataclasses.replace(
        found, **{name: getattr(found, name).assign(clear=False) for name in ("differences", "deliberate")}
    )
    line = present(vague).conclusion
    assert "differs by 'g'" in line and "Which rules differ stays open" in line
    assert re.search(
        r"more .*MMn. in '1' than in '0': [78].% .* 5.%|fewer .*MMx. in '1' than in '0': 5.% .* [78].%", line
    )


def test_within_subjects_a_small_shift_shows_through_large_differences_between_them():
    own = np.linspace(0.05, 0.7, 14)
    before, after = trials(own, range(60), g=1), trials(own + 0.18, range(60), first=50, g=2)
    paired = compare(before, after.assign(subject=after["subject"] - 50).query("subject > 0"))
    assert paired.metrics["compare/g/p"] < 0.005 < compare(before, after).metrics["compare/g/p"]
    assert "within 13 subjects" in paired.text[1] and "leaves out 1 subject " in paired.text[1]
    assert "set 'dataset.subject=[g,subject]'" in paired.text[1]
    low, difference, high = interval(paired, "MMn")
    unpaired = interval(compare(before, after), "MMn")
    assert 0 < low < 0.18 < high and high - low < 0.6 * (unpaired[2] - unpaired[0])
    # By hand: each paired subject's rate of the sure option on the 40 menus where the rules disagree.
    rates = np.array([caution_by_subject(each)[1:] for each in (before, after)])
    assert difference == pytest.approx(np.diff(rates.mean(axis=1))[0], abs=0.03)
    binomial_width = 2 * 1.96 * np.sqrt((rates * (1 - rates)).sum() / 39) / 13
    assert 0.8 < (high - low) / binomial_width < 1.5
    assert len(paired.findings.joint.fit.subjects) == 13


def test_a_trait_gets_a_slope_in_its_own_units():
    ages = np.arange(20, 80, 3)
    result = compare(trials(ages / 100, range(45), g=ages))
    low, _, high = interval(result, "MMn")
    assert result.metrics["compare/g/p"] < 0.01 and 0 < low < 0.009 < high < 0.02
    assert "far from the others" not in str(result.warnings)
    assert "-99 of 'g' lies far" in str(compare(trials([0.5] * 8, g=[-99, *range(30, 37)])).warnings)


def test_three_levels_table_every_pair():
    frames = [trials([w] * 8, first=8 * k, g=k) for k, w in enumerate([0.2, 0.9, 0.2])]
    result = compare(*frames)
    rows = result.findings.differences.query("outcome == 'MMn'").set_index(["level", "baseline"])
    assert rows["low"]["1", "0"] > 0 > rows["high"]["2", "1"]
    assert interval(result, "MMn")[1] == rows["difference"]["2", "0"] == pytest.approx(0, abs=0.15)
    assert interval(compare(*frames, levels=[1, 0]), "MMn")[2] < 0


def test_a_difference_in_menus_is_not_one_in_people():
    """Everybody is bold on the first twenty menus, cautious on the last twenty, and torn between."""

    def group(name, first, own, caution):
        return trials([caution] * 12, own, first, g=name), trials([0.5] * 12, range(20, 40), first, g=name)

    low, high = group("low", 0, range(20), 0.05), group("high", 12, range(40, 60), 0.95)
    result = compare(*low, *high)
    assert result.metrics["compare/g/p"] > 0.05 and "Only the 480 trials" in result.text[2]
    assert (result.findings.differences.eval("low <= 0 <= high")).all()
    with pytest.raises(rrm.DataError, match="only 0 of the 40 were seen by all"):
        compare(low[0], high[0])


def test_menus_dealt_at_random_are_all_used_with_a_warning():
    dealt = np.random.default_rng(0).permutation(480).reshape(16, 30)
    result = compare(*(trials([0.2 + 0.6 * (k % 2)], dealt[k], k, g=k % 2) for k in range(16)))
    assert result.metrics["compare/g/p"] < 0.01 and "share too few menus" in result.warnings[0]


def test_labels_may_be_handed_over_or_be_a_covariate():
    frame = trials([0.2, 0.8] * 5, g=["x", "y"] * 5)
    wanted, study = compare(frame).metrics, study_of(frame, keep=())
    by_subject = frame.groupby("subject")["g"].first()
    for labels in (by_subject, by_subject.to_dict(), frame["g"], list(frame["g"])):
        assert study.evaluate("compare", column="g", labels=labels).metrics == wanted
    assert study_of(frame, keep=(), covariates="g").evaluate("compare", column="g").metrics == wanted
    with pytest.raises(rrm.DataError, match="each of the 300 trials"):
        study.evaluate("compare", labels=frame["g"][:200])
    with pytest.raises(rrm.DataError, match="no value for subject '9'"):
        study.evaluate("compare", labels=by_subject[:9].to_dict())


def test_too_few_subjects_for_any_finding_is_said():
    result = compare(trials([0.0, 1.0] * 3, g=["x", "y"] * 3))
    assert result.metrics["compare/g/p"] == pytest.approx(0.1, abs=0.02)
    assert any("cannot fall below" in line for line in result.warnings)
    assert "accounts for" not in result.conclusion


SIX = [0.5] * 6


@pytest.mark.parametrize(
    ("frames", "settings", "message"),
    [
        ([trials(SIX, g="x")], {}, "'g' is 'x' in every trial"),
        ([trials(SIX, g=list("xxxxxy"))], {}, "group 'y' of 'g' has only one subject"),
        ([trials(SIX, g=["x", "x", "", "y", "y", "y"])], {}, "row .*column 'g': it has no value"),
        ([trials(SIX, h=1)], {}, r"no column 'g' \(compare"),
        ([trials(SIX, g=list("xxxyyy")).drop(columns="subject")], {}, "dataset.subject"),
        ([trials(SIX, g=list("xxxyyy")), trials([0.5], g="y")], {}, "varies for 1 of the 6, such as '0'"),
        ([trials(SIX, g=list("aaaccc")), trials(SIX, g=list("bbbddd"))], {}, "partly between"),
        ([trials(SIX, g=list("xxxyyy"))], {"kind": "slope"}, "holds text"),
        ([trials(SIX, g=range(6))], {"kind": "groups"}, "only one subject"),
        ([trials(SIX, g=list("xxxyyy"))], {"levels": ["x", "z"]}, "never 'z'"),
        ([trials(SIX[:4], g=list("xxyy"))], {}, "at least 5 subjects"),
        ([trials(SIX).assign(g=np.arange(180) % 30)], {}, "30 values within one subject"),
    ],
)
def test_a_faulty_column_is_refused_before_any_fit(frames, settings, message, monkeypatch):
    monkeypatch.setattr(rrm.Study, "fit", None)
    with pytest.raises(rrm.RRMError, match=message):
        compare(*frames, **settings)


def test_a_kept_column_follows_its_trials_and_splits_no_menu():
    frame = trials(SIX, g=["1,5", "2"] * 3).assign(menu=lambda rows: "m" + rows.index.astype(str))
    frame.loc[3, "choice"] = ""
    data = study_of(frame, keep=["g", "menu"]).data
    assert len(data) == 30 and not data.menus.covariates
    part = data.subset([4, 1]).trials
    assert list(part.columns["menu"][:4]) == ["m1", "m5", "m31", "m35"]
    assert list(part.columns["g"][:4]) == [1.5, 1.5, 2, 2]


def test_codes_that_are_equal_as_numbers_stay_apart():
    kept = study_of(trials(SIX, g=["1.1", "1.10"] * 3)).data.trials.columns["g"]
    assert list(kept.categories) == ["1.1", "1.10"]


def test_counts_for_each_subject_keep_their_column():
    Path("t.csv").write_text("subject,g,a_x1,a_p1,b_x1,b_count,n\n1,x,1,1,2,1,2\n2,y,1,1,2,3,3\n")
    assert list(rrm.load_dataset("table", path="t.csv", keep="g").trials.columns["g"]) == list("xxyyy")


def test_the_command_with_a_mapping_and_awkward_text(cli):
    name, labels = "Größe (%)", [r"<b>$\x$", "=1&_"]
    trials([0.2, 0.8] * 6, **{name: labels * 6}).rename(columns={"choice": "key"}).to_csv(
        "t.csv", index=False
    )
    Path("m.yaml").write_text("path: t.csv\nchoice: key\n")
    quick = [
        "rules=[MMn,MMx,attention]",
        "model.rule_gating_lab.draws=40",
        "evaluators=[compare]",
        "workers=1",
    ]
    printed = cli("experiment=lab", "dataset.mapping=m.yaml", f"compare={name}", *quick, "output_dir=out")
    assert metrics()["compare/Gr__e____/p"] < 0.01
    assert printed.count(f"The way subjects choose differs by '{name}'") == 2  # and as the conclusion
    assert "<b>$" not in Path("out/report.html").read_text()
    assert "'=1&_" in Path("out/tables/compare.csv").read_text()
    assert r"=1\&\_" in Path("out/tables/compare.tex").read_text()
    assert "0 fits run" in cli("experiment=out/config.yaml", "output_dir=again")


def test_the_key_is_refused_where_it_would_do_nothing(cli):
    assert "would do nothing" in cli("experiment=fit", "compare=g", code=1)
    assert "would do nothing" in cli("experiment=fit", "controls=[g]", code=1)
    assert "no column 'g'" in cli(
        "experiment=lab", "dataset=synthetic", "dataset.subjects=6", "compare=g", code=1
    )


def test_without_a_column_nothing_is_said(small):
    assert not rrm.Study(small).evaluate("compare").flattened()
