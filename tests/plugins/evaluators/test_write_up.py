"""The top of the lab report: its length, its numbers, and that its drafts claim no more than is shown."""

import dataclasses
import html
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rrm
from rrm_benchmarks.contextual_kernel import CURVATURE, POWER
from rrm_benchmarks.contextual_priors import Traits
from rrm_evaluators.lab.rivals import Floor
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.halves import Gap
from rrm_evaluators.write_up.priors import OWN
from rrm_evaluators.write_up.report.methods import RIVAL_CENTRES
from tests.support import metrics

pytestmark = pytest.mark.system
RULES = ["Mean", "MMn", "MMx", "attention"]
QUICK = ["rules=[Mean,MMn,MMx,attention]", "model.rule_gating_lab.draws=40", "protocol.splits=2", "workers=1"]


@pytest.fixture(scope="module")
def study():
    """The treated guess 25 points more."""
    data = rrm.load_dataset("simulated", subjects=30, menus=50, spread=0.2, difference={"Guessing": 0.25})
    models = [
        rrm.component("model", "rule_gating_lab", rules=RULES, draws=800),
        "constant",
    ]
    whole = rrm.Study(data, models, rrm.Protocol(splits=2, folds=True), workers=1)
    whole.evaluate("compare", column="group")
    whole.evaluate("lab", fold_draws=40, half_draws=40)
    whole.evaluate("people", half_draws=40)
    whole.evaluate("write_up")
    return whole


def words_of(page):
    return html.unescape(re.sub(r"<[^>]*>", " ", page)).split()


def opening_of(path):
    return Path(path).read_text("utf-8").partition("<body>")[2].partition("<h2>Draft results")[0]


def drafted(found, **lab):
    """The results paragraph, if the lab's findings had been otherwise."""
    return present(dataclasses.replace(found, lab=dataclasses.replace(found.lab, **lab))).sections[0].text[0]


def test_the_page_opens_briefly_and_folds_the_rest(study):
    path = study.save("out")
    page, opening = path.read_text("utf-8"), opening_of(path)
    assert 100 < len(words_of(opening)) <= 500
    assert "<h1>simulated: Decision rules by &#39;group&#39;</h1>" in opening
    assert (opening.count("<table"), opening.count("<img")) == (1, 1)
    assert opening.count("<td>Guessing</td>") == 1 and not re.search(
        r"\bA[12]\b", " ".join(words_of(opening))
    )
    for kind, tag in (("Table", "<table"), ("Figure", "<img")):
        numbers = [int(each) for each in re.findall(rf"<figcaption>{kind} (\d+)\.", page)]
        assert numbers == list(range(1, page.count(tag) + 1))
    unfolded = page.partition('<details class="section">')[0]
    assert unfolded.count("<table") == 1 and "Draft methods" in unfolded


def test_the_table_has_the_posteriors_numbers_and_the_truth(study):
    result, found = study.results[-1], study.metrics
    table = result.tables[0].frame.set_index("Rule")
    mean = [round(100 * found[f"responsibility/Mean/{part}"]) for part in ("weight", "low", "high")]
    assert table["All subjects"]["Expected value (Mean)"] == "{} [{}, {}]".format(*mean)
    assert table["True weight"]["Guessing"] == f"{100 * study.data.truth['Guessing'].mean():.0f}"
    compared = study.results[0].findings
    difference = compared.differences.set_index("outcome").loc["Guessing", ["difference", "low", "high"]]
    control = compared.levels.loc["control", "Guessing"]
    for column, numbers in (("'control'", control), ("'treated' minus 'control'", difference)):
        assert table[column]["Guessing"] == "{:.0f} [{:.0f}, {:.0f}]".format(*(100 * numbers))
    assert difference["low"] > 0
    rows = result.findings.rows
    assert sum(row.overall.mean for row in rows) == pytest.approx(1)
    assert [row.rules for row in rows[:2]] == [("Mean",), ("MMn",)]


def test_the_drafts_come_from_this_run_and_every_citation_has_its_entry(study):
    results, methods = (section.text[0] for section in study.results[-1].sections[:2])
    found = study.metrics
    assert "1,500 choices by 30 subjects on 50 menus. These data are SIMULATED" in results
    assert f"expected value (Mean) at {found['responsibility/Mean/weight']:.0%} (95% credible" in results
    assert re.search(r"Guessing accounts for \d+% in 'treated' against", results)
    assert "not tested against prospect theory" in results and "Tversky" not in methods
    assert (
        f"R-hat is {found['sampler/rhat']:.3f}" in methods
        and "15 in 'control' and 15 in 'treated'" in methods
    )
    assert not re.search(r"\w=\S", results + methods)  # no setting or command
    entries = study.results[-1].sections[1].files["references.bib"]
    years = re.findall(r", ((?:19|20)\d\d)[);]", methods)
    assert sorted(re.findall(r"year = \{(\d+)\}", entries)) == sorted(years)
    assert entries.count("{") == entries.count("}") and rrm.__version__ in entries


def test_the_draft_claims_less_as_checks_fail(study):
    found = study.results[-1].findings
    lab, contest = found.lab, found.lab.contest
    assert "upper bound" not in drafted(found)
    assert "upper bound on real guessing" in drafted(
        found, contest=dataclasses.replace(contest, floor=Floor(4, 3))
    )

    leads = {"constant": dataclasses.replace(contest.leads["constant"], by_split=np.array([-0.01]))}
    useless = drafted(found, contest=dataclasses.replace(contest, leads=leads))
    assert "we report no weights" in useless and "(Mean)" not in useless and "accounts for" not in useless
    assert "differs by 'group'" in useless

    parts = tuple(dataclasses.replace(part, settled=part.rules != ("Mean",)) for part in lab.weights.parts)
    doubtful = drafted(found, weights=dataclasses.replace(lab.weights, parts=parts))
    assert "(Mean) at" not in doubtful and "(MMn) at" in doubtful and "did not converge" in doubtful

    table = pd.DataFrame({"share": [0.2], "t": [5.0], "p": [0.001]}, ["Priority"])
    assert "Priority (p = 0.001)" in drafted(found, missing=dataclasses.replace(lab.missing, table=table))

    unclear = dataclasses.replace(found, comparison=dataclasses.replace(found.comparison, p=0.2))
    assert "no significant evidence" in drafted(unclear) and "in 'treated' against" not in drafted(unclear)

    gaps = {"population": Gap(0.001, 0.01)}
    people = dataclasses.replace(
        found.people, unseen=dataclasses.replace(found.people.unseen, theory_gaps=gaps)
    )
    assert "Individual differences do not significantly" in drafted(dataclasses.replace(found, people=people))


def test_other_priors_are_fitted_and_their_effect_is_stated(study):
    found = study.results[-1].findings
    moved = found.sensitivity
    # The flat prior must give the unused rule more, so the truly used ones and guessing get less in all.
    assert moved.weights["Flat shares"].sum() < moved.weights["Sparser shares"].sum()
    assert 0 < moved.largest_change == study.metrics["priors/largest_change"] < 0.08
    own = found.comparison.clear_differences().guessing_and_bias["difference"].iloc[0]
    assert moved.differences.loc["Guessing"].to_numpy() == pytest.approx(own, abs=0.05)
    assert "still excludes zero" in drafted(found)
    fragile = dataclasses.replace(
        moved,
        lost=tuple(moved.differences.index),
        weights=moved.weights.assign(other=moved.weights[OWN] + 0.123),
    )
    text = drafted(dataclasses.replace(found, sensitivity=fragile))
    assert "at most 13 percentage points" in text and "in guessing includes zero" in text


def test_many_warnings_do_not_lengthen_the_opening_and_none_is_lost(cli):
    labels = ["<b>$\\x$", "=1&_", "third"]
    data = rrm.load_dataset("simulated", subjects=9, menus=20)
    trials, lotteries = data.trials, data.menus
    rows = [
        {
            "subject": who,
            "g": labels[code % 3],
            "a": lotteries.describe(menu).split(" | ")[0][3:],
            "b": lotteries.describe(menu).split(" | ")[1][3:],
            "choice": "ab"[choice],
        }
        for who, code, menu, choice in zip(
            trials.subject, trials.subject.codes, trials.menu, trials.choice, strict=True
        )
    ]
    pd.DataFrame(rows).to_csv("t.csv", index=False)
    printed = cli(
        "experiment=lab",
        "dataset.path=t.csv",
        "compare=g",
        "model.cpt_range.sweeps=40",
        *QUICK,
        "output_dir=out",
    )
    opening, page = opening_of("out/report.html"), Path("out/report.html").read_text("utf-8")
    assert len(words_of(opening)) <= 500 and "<b>$" not in page
    warnings = re.findall(r"^Warning: (.*)", printed, re.MULTILINE)
    assert len(warnings) > 3 and all(line in html.unescape(page) for line in warnings)
    assert "did not converge" in opening and re.search(r"below have \d+ further warnings", opening)
    draft = Path("out/text/draft.txt").read_text("utf-8")
    assert "No rule is shown" in draft and "Tversky and Kahneman, 1992" in draft
    assert "@article{tversky1992" in Path("out/text/references.bib").read_text("utf-8")
    assert metrics()["priors/largest_change"] > 0


def test_a_trait_gets_a_column_and_rates_get_none(study):
    model = study.rule_model.configured(draws=40)
    own = rrm.Study(study.data, [model], rrm.Protocol(splits=2, folds=True), workers=1)
    ages = dict(zip(study.data.trials.subject.categories, range(20, 50), strict=True))
    own.evaluate("compare", column="age", labels=ages)
    assert re.fullmatch(
        r"Change for 8\.\d+ more of 'age'",
        own.evaluate("write_up", prior_draws=0).tables[0].frame.columns[-1],
    )
    rates = rrm.ChoiceData.from_rates(study.data.menus, study.data.rates)
    result = rrm.Study(rates, [model], rrm.Protocol(splits=2, folds=True), workers=1).evaluate("write_up")
    assert list(result.tables[0].frame) == ["Rule", "Weight"]
    assert "Subjects are pooled" in result.sections[1].text[0]


def test_the_methods_state_the_rivals_own_priors():
    typical = np.exp(Traits.of(2, True).typical)
    assert list(RIVAL_CENTRES.values()) == pytest.approx(typical[[POWER, POWER + 2, CURVATURE]])
