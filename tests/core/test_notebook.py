"""What a notebook shows, read back from the HTML."""

import base64
import html.parser
import sys

import numpy as np
import pandas as pd
import pytest

import rrm
from tests.support import run

ODD = "<script>$5 & $10</script>"


class Shown(html.parser.HTMLParser):
    """The `tables` as lists of rows, the `pictures`, the `tags` and the `text` outside tables."""

    def __init__(self, value):
        super().__init__()
        self.tables, self.pictures, self.tags, self.text, self._in = [], [], set(), "", None
        self.html = value._repr_html_()
        self.feed(self.html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self._in = tag
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])
        elif tag in ("th", "td"):
            self.tables[-1][-1].append("")
        elif tag == "img":
            self.pictures.append(base64.b64decode(dict(attributes)["src"].partition(",")[2]))
            assert self.pictures[-1].startswith(b"\x89PNG")

    def handle_endtag(self, tag):
        self._in = None

    def handle_data(self, data):
        if self._in in ("th", "td"):
            self.tables[-1][-1][-1] += data
        else:
            self.text += data


def test_menus_data_and_trials_by_hand():
    menus = rrm.Menus.from_lotteries([[{100: 0.5, 0: 0.5}, {45: 1}, None], [{1: 1}, {2: 1}, {3: 1}]])
    menus = menus.with_covariates({"a": [2024, 0.5]})
    offered = [
        ["Menu", "a", "b", "c", "a"],
        ["0", "0 with 50%, 100 with 50%", "45 for sure", "", "2024"],
        ["1", "1 for sure", "2 for sure", "3 for sure", "0.5"],
    ]
    assert Shown(menus).tables == Shown(rrm.ChoiceData.without_choices(menus)).tables == [offered]
    data = rrm.ChoiceData.from_trials(
        menus, [0, 1, 1, 2], [1001] * 4, menu=[0, 0, 0, 1], simulated=True, warnings=("Mind this.",)
    )
    shown = Shown(data)
    assert [row[5:] for row in shown.tables[0]] == [
        ["Chose a", "Chose b", "Chose c", "Trials"],
        ["0.333", "0.667", "", "3"],
        ["0.000", "0.000", "1.000", "1"],
    ]
    assert len(shown.pictures) == 1
    assert "SIMULATED" in shown.text and "Mind this." in shown.text
    assert Shown(data.trials).tables[0][::4] == [["Menu", "Choice", "Subject"], ["1", "2", "1001"]]
    costs = rrm.Menus.from_attributes({"cost": [[3, 4]]})
    assert Shown(costs).tables[0][1] == ["0", "cost 3", "cost 4"]


def test_studies_are_listed(small):
    data = rrm.ChoiceData.from_studies({ODD: small, "few": small.subset(range(5))}, {"few": "mine"})
    assert [row[:3] for row in Shown(data).tables[0][1:]] == [[ODD, ODD, "300"], ["few", "mine", "5"]]


def test_of_large_data_only_the_first_menus_are_put_into_words(small, monkeypatch):
    read, lottery = [], rrm.Menus.lottery
    monkeypatch.setattr(rrm.Menus, "lottery", lambda *given: read.append(given[1]) or lottery(*given))
    shown = Shown(small)
    assert (len(shown.tables[0]), max(read)) == (11, 9)
    assert "The first 10 of 300 rows." in shown.text
    shown = Shown(rrm.Table("big", "", pd.DataFrame(np.zeros((1000, 70)))))
    assert np.shape(shown.tables[0]) == (31, 60)
    assert "The first 30 of 1,000 rows. The first 60 of 70 columns." in shown.text


@pytest.mark.parametrize("resamples", [0, 4])
def test_a_fit_shows_its_weights(small, resamples):
    model = rrm.RandomRuleModel(rules=["MMn", "attention"], gate="constant", ridge=0.1)
    fit = model.fit(small, bootstrap=resamples, workers=1)
    shown = Shown(fit)
    ((header, *rows),) = shown.tables
    assert header == ["Rule", "Weight", *["SE", "2.5%", "97.5%"] * bool(resamples)]
    assert [row[0] for row in rows] == ["MMn", "A1", "A2"]
    assert np.array(rows)[:, 1:].astype(float) == pytest.approx(fit.weights().to_numpy(), abs=5e-4)
    assert fit.describe() in shown.text
    assert len(shown.pictures) == 1


def test_a_study_shows_its_results(small):
    study = rrm.Study(small, ["constant"], rrm.Protocol(splits=2), workers=1)
    assert "Nothing has been evaluated" in Shown(study).text
    result = study.evaluate("cv")
    error = f"{result.metrics['cv/constant/mse']:.5f}"
    for each in (study, result, result.tables[0]):
        assert error in Shown(each).tables[0][1]
    assert [len(Shown(each).pictures) for each in (study, result, result.figures[0])] == [1, 1, 1]
    assert "SIMULATED DATA" in Shown(study).text
    scored = study.cross_validate(study.models[0])
    assert [row[1] for row in Shown(scored).tables[0][1:]] == [f"{each:.5f}" for each in scored.mse]
    assert error in Shown(scored).text
    assert Shown(rrm.Result("Bare", metrics={"my/x": 0.25})).tables[0][1] == ["my/x", "0.25"]
    assert "Empty" in Shown(rrm.Result("Empty")).text


def test_users_text_stays_text(small):
    menus = small.menus[:2].with_covariates({ODD: [ODD, "x"]})
    data = rrm.ChoiceData.from_trials(
        menus,
        [0, 1],
        [ODD, "x"],
        columns={ODD: [ODD, None]},
        name=ODD,
        notes=(f"{ODD}\udcff",),
        warnings=(ODD,),
    )
    table = rrm.Table("t", ODD, pd.DataFrame({ODD: [ODD]}), note=ODD)
    inner = rrm.Result(ODD, tables=[table], text=[ODD], warnings=[ODD], conclusion=f"{ODD}.")
    for value, times in ((menus, 2), (data, 5), (data.trials, 3), (rrm.Result("", sections=[inner]), 8)):
        shown = Shown(value)
        assert "script" not in shown.tags
        assert f"{shown.text}{shown.tables}".count(ODD) == times
        assert b"mathjax_ignore" in shown.html.encode()


def test_showing_imports_neither_hydra_nor_mlflow():
    script = (
        "import rrm, sys; assert '<table' in rrm.load_dataset('synthetic', menus=9)._repr_html_();"
        "print(sorted({'hydra', 'omegaconf', 'mlflow', 'torch', 'matplotlib.pyplot'} & set(sys.modules)))"
    )
    assert run("-c", script, command=[sys.executable]) == "[]\n"
