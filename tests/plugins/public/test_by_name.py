"""Loading by name, on small studies that are made up here."""

import dataclasses
import gzip
import hashlib
import html
import re
from pathlib import Path

import pytest

import rrm
from rrm._plugins.registry import registry
from rrm_datasets.public import records as catalogue
from rrm_datasets.public.records import Column, Record, Size, records
from tests.support import ROOT

MAPPING = {
    "options": {"a": {"payoffs": ["sure"]}, "b": {"payoffs": [10, 0], "probabilities": [0.5, 0.5]}},
    "choice": "gambled",
    "codes": [0, 1],
    "subject": "worker",
}
HEADER = "subject,a_x1,a_p1,b_x1,b_p1,b_x2,b_p2,choice,group\n"
SURE = {"east": 3, "north": 4, "west": 6}


def raw(sure):
    return (
        f"worker,address,arm,sure,gambled\nWORKER9,HOME9,old,{sure},1\nWORKER9,HOME9,old,{sure}.5,0\n"
        f"WORKER2,HOME2,young,{sure},1\nWORKER2,HOME2,young,{sure}.5,1\n"
    ).encode()


def converted(sure):
    return (
        f"{HEADER}1,{sure},1,0,0.5,10,0.5,b,old\n1,{sure}.5,1,0,0.5,10,0.5,a,old\n"
        f"2,{sure},1,0,0.5,10,0.5,b,young\n2,{sure}.5,1,0,0.5,10,0.5,b,young\n"
    ).encode()


@pytest.fixture
def made_up(mirror, monkeypatch):
    """Three studies in place of the real ones."""
    for name in list(records()):
        monkeypatch.delitem(records(), name)
    for name, sure in SURE.items():
        record = Record(
            name=name,
            family="coast" if name.endswith("st") else name,
            authors=f"{name.title()} & Co 2020",
            licence="CC0",
            size=Size(menus=2, subjects=2, choices=4, of_b=3),
            repository=f"lab/{name}",
            commit="abc",
            in_pooled=name != "west",
            columns={"group": Column(source="arm")},
            mapping=MAPPING,
            sha256=hashlib.sha256(converted(sure)).hexdigest(),
        )
        row = {"path": "é, 1/x.csv", "bytes": len(raw(sure)), "sha256": hashlib.sha256(raw(sure)).hexdigest()}
        monkeypatch.setitem(records(), name, record)
        monkeypatch.setitem(catalogue._file_rows(), name, [row])
        mirror.files[f"/lab/{name}/abc/é, 1/x.csv"] = raw(sure)
    registry.cache_clear()
    yield mirror
    records.cache_clear()


def put(path, content, monkeypatch):
    Path("mine", path).parent.mkdir(parents=True, exist_ok=True)
    Path("mine", path).write_bytes(content)
    monkeypatch.setenv("RRM_DATA_DIR", "mine")


def members(**settings):
    return list(rrm.load_dataset("studies", **settings).studies.members)


def test_a_study_is_converted_once_and_keeps_no_identifier(made_up, monkeypatch):
    data = rrm.load_dataset("east")
    assert repr(data) == "east: 2 menus, 4 trials, 2 subjects"
    assert list(data.trials.columns["group"]) == ["old", "old", "young", "young"]
    (kept,) = [path for path in rrm.cache_dir().rglob("*") if path.is_file() and path.stat().st_size]
    assert gzip.decompress(kept.read_bytes()) == converted(3)
    monkeypatch.setenv("RRM_OFFLINE", "1")
    assert rrm.load_dataset("east").rates[:, 1].tolist() == [1, 0.5]
    assert [each.path for each in made_up.requests] == ["/lab/east/abc/%C3%A9%2C%201/x.csv"]


@pytest.mark.parametrize("damage", [b"", gzip.compress(converted(4))], ids=["empty", "other"])
def test_a_conversion_that_rotted_is_made_again(made_up, damage):
    (path,) = rrm.load_dataset("east").sources
    Path(path).write_bytes(damage)
    assert rrm.load_dataset("east").menus.lottery(0, 0).minimum == 3


@pytest.mark.parametrize("fault", [{"codes": [1, 0]}, {"choice": "absent"}])
def test_a_conversion_that_gives_another_table_is_refused(made_up, fault):
    records()["east"] = dataclasses.replace(records()["east"], mapping=MAPPING | fault)
    with pytest.raises(rrm.DataError, match=r"east: .*do not convert to the expected table"):
        rrm.load_dataset("east")


@pytest.mark.parametrize(
    ("path", "content"),
    [
        ("studies/east.csv", converted(3)),
        ("more_studies/east.csv.gz", gzip.compress(converted(3))),
        ("east/é, 1/x.csv", raw(3)),
    ],
    ids=["converted", "packed", "raw"],
)
def test_the_data_folder_comes_first_and_stays_as_it_is(made_up, monkeypatch, path, content):
    put(path, content, monkeypatch)
    data = rrm.load_dataset("east")
    assert (data.rates[:, 1].tolist(), data.warnings) == ([1, 0.5], ())
    assert not made_up.requests
    assert Path("mine", path).read_bytes() == content


def test_a_file_of_the_user_s_that_differs_is_used_with_a_warning(made_up, monkeypatch):
    rrm.load_dataset("east")
    put("studies/east.csv", converted(3).replace(b",b,", b",a,").replace(b"group", b"arm"), monkeypatch)
    data = rrm.load_dataset("east")
    assert data.rates[:, 1].tolist() == [0, 0]
    assert re.search(
        r"east.csv is not east as rrm converts it.* 0 choices of b, .* and 3\.", data.warnings[0]
    )


def test_rows_can_be_selected_and_columns_given_to_the_gate(made_up):
    assert rrm.load_dataset("east", where={"group": "old"}).rates[:, 1].tolist() == [1, 0]
    without = rrm.load_dataset("east", drop={"group": "old"})
    assert (without.rates[:, 1].tolist(), without.total_trials, without.warnings) == ([1, 1], 2, ())
    assert len(rrm.load_dataset("east", covariates="group").menus.covariates) == 1
    with pytest.raises(rrm.RRMError, match="gruop"):
        rrm.load_dataset("east", where={"gruop": "old"})


def test_studies_are_chosen_by_name_family_or_as_those_of_pooled(made_up):
    assert members(only=["west", "east"]) == members(only="coast") == ["east", "west"]
    assert not any("north" in each.path for each in made_up.requests)
    assert members() == ["east", "north", "west"]
    assert members(only="pooled") == ["east", "north"]
    assert members(only="pooled", without="coast") == ["north"]
    assert members(path=rrm.cache_dir() / "data/studies", only=["east", "north"]) == ["east", "north"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"only": "eest"}, "dataset.only names 'eest', which is none of coast, east, north, pooled, west"),
        ({"only": "east", "without": "coast"}, "leaves no study"),
        ({"mapping": "m.yaml"}, "dataset.path=FOLDER"),
    ],
)
def test_a_faulty_selection_is_refused_before_any_download(made_up, settings, message):
    with pytest.raises(rrm.RRMError, match=message):
        members(**settings)
    assert not made_up.requests


def test_a_run_goes_on_without_a_study_that_has_gone_and_credits_the_others(made_up, cli):
    del made_up.files["/lab/north/abc/é, 1/x.csv"]
    printed = cli("experiment=many_studies", "evaluators=[]", "output_dir=out")
    report = html.unescape(Path("out/report.html").read_text("utf-8"))
    for text in (printed, report):
        assert re.search(r"north: \S+/lab/north/abc/\S+ .* gone .* The results are without this study", text)
        credit = "east: data by East & Co 2020, from https://github.com/lab/east/tree/abc (licence: CC0)."
        assert text.count(credit) == 1
        assert "West & Co" in text and "North & Co" not in text


def test_a_study_that_was_asked_for_by_name_must_be_there(made_up):
    del made_up.files["/lab/north/abc/é, 1/x.csv"]
    with pytest.raises(rrm.DataError, match=r"(?s)1 of the 3 studies.*north: .*'dataset.without=\[north\]'"):
        members(only=["coast", "north"])
    assert members(only=["coast", "north"], without="north") == ["east", "west"]


def test_with_nothing_to_go_on_with_every_study_is_named(made_up, monkeypatch):
    monkeypatch.setenv("RRM_OFFLINE", "1")
    with pytest.raises(rrm.DataError, match=r"(?s)3 of the 3.*east: .*RRM_OFFLINE.*north: .*west: "):
        members()


def test_a_report_credits_a_second_data_set(small):
    study = rrm.Study(small, [], workers=1)
    study.load("kahneman1979")
    study.save("out")
    assert "data by Kahneman &amp; Tversky 1979" in Path("out/report.html").read_text("utf-8")


def test_the_published_figures_need_no_download():
    data = rrm.load_dataset("kahneman1979")
    assert (len(data), data.warnings) == (16, ())
    # Allais: 82% take 2,400 for sure in problem 1, and 83% the chance of 2,500 in problem 2.
    assert (data.menus.lottery(0, 1).minimum, data.rates[0, 1]) == (2400, pytest.approx(0.82))
    assert (data.menus.lottery(1, 0).maximum, data.rates[1, 0]) == (2500, pytest.approx(0.83))


def test_a_study_without_a_data_file_says_where_its_numbers_are():
    with pytest.raises(rrm.DataError, match=r"no data file.*linushof.*RRM_DATA_DIR/studies/kellen2016.csv"):
        rrm.load_dataset("kellen2016")


def test_those_of_pooled_have_the_families_and_credits_in_its_file():
    """Otherwise `make models` would write another file."""
    ours = [(each.name, each.family, each.short_credit) for each in records().values() if each.in_pooled]
    assert ours == list(rrm.load_model("pooled").studies.itertuples(name=None))


def test_the_list_shows_the_studies_apart(cli):
    sections = {each.partition("\n")[0]: each for each in cli("list").strip().split("\n\n")}
    assert "pachur2017" not in sections["datasets"]
    assert re.search(
        r"pachur2017 +rrm +Pachur, Mata & Hertwig 2017; licence: none stated\n"
        r" +size: 105 menus, 12,810 trials, 122 subjects; columns: age_group\n",
        sections["public studies (dataset=NAME)"],
    )
    assert "download: 1,169 files, 1.1 MB" in cli("list", "kable2017")


def test_the_manual_has_each_study_as_it_is():
    page = (ROOT / "docs/datasets.md").read_text("utf-8")
    for name, record in records().items():
        trials = record.size.choices * record.trials_an_answer
        (row,) = [line for line in page.splitlines() if line.startswith(f"| `{name}` |")]
        assert f"| {record.authors} | {record.size.menus:,} | {trials:,} |" in row
        assert re.findall(r"`(\w+)`", row) == [name, *record.columns]
        assert f"| {record.licence} |" in row
