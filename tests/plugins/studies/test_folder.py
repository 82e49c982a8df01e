import gzip
import re
from pathlib import Path

import pytest

import rrm

HEADER = "a_x1,a_p1,a_x2,b_x1,choice\n"


def study(sure, choices="ab"):
    return HEADER + "".join(f"9,0.5,0,{sure},{choice}\n" for choice in choices)


def folder(files):
    for name, content in files.items():
        path = Path("lab", name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return "lab"


def load(files, **settings):
    return rrm.load_dataset("studies", path=folder(files), **settings)


def trials(data):
    return {name: each.counts.sum() for name, each in data.studies.members.items()}


def test_each_file_is_a_study_with_its_own_mapping():
    data = load(
        {
            "plain.csv": study(1),
            "packed.csv.gz": gzip.compress(study(2, "aab").encode()),
            "coded.csv": study(3, "1112"),
            "coded.yaml": "codes: [1, 2]",
            "parts/x.csv": study(4),
            "parts/y.csv": study(4, "aaa"),
            "parts.yaml": "path: parts/*.csv",
            "README.txt": "About these",
            ".DS_Store": b"\0",
        }
    )
    assert trials(data) == {"coded": 4, "packed": 3, "parts": 5, "plain": 2}
    assert data.rates[:, 0] == pytest.approx([3 / 4, 2 / 3, 4 / 5, 1 / 2])
    assert data.studies.families["coded"] == "coded"


def test_one_mapping_serves_the_files_that_have_none():
    files = {"x.csv": study(1, "112"), "y.csv": study(2, "112"), "y.yaml": "codes: [2, 1]"}
    assert load(files, mapping={"codes": [1, 2]}).rates[:, 0] == pytest.approx([2 / 3, 1 / 3])


@pytest.mark.parametrize(
    "table",
    [
        "study,family,credit\nx,F,Müller\ny,F,\n".encode(),
        "\ufeffStudy;Family;Authors\r\nx ; F;Müller\r\ny;F;\r\n;;\r\n".encode(),
        "study\tfamily\tcredit\nx\tF\tMüller\ny\tF\n".encode("utf-16"),
        "Our studies\n\nstudy,family,credit\nx,F,Müller\ny,F,\n".encode(),
        "study,family,credit\nx.csv,F,Müller\ny.csv,F,\n".encode("cp1252"),
    ],
    ids=range(5),
)
def test_a_table_gives_families_and_credits(table):
    data = load({"x.csv": study(1), "y.csv": study(2), "studies.csv": table})
    assert (data.studies.families, data.studies.credits) == ({"x": "F", "y": "F"}, {"x": "Müller", "y": ""})
    assert not data.warnings


def test_every_unreadable_file_is_named_and_the_way_out_works():
    files = {"good.csv": study(1), "codes.csv": study(2, "xy"), "junk.csv": "hello\n"}
    with pytest.raises(rrm.DataError, match=r"(?s)2 of the 3 studies.*codes\.csv.*junk\.csv") as error:
        load(files)
    data = load(files, without=re.search(r"without=\[(.*)\]", str(error.value))[1].split(","))
    assert trials(data) == {"good": 2}
    assert "Left out as asked: codes, junk." in data.notes


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"x.tsv": study(2)}, "both the study 'x'"),
        ({"z.yaml": "codes: [1, 2]"}, "has no file of its name"),
        ({"x.yaml": "choise: c"}, "choise"),
        ({"more/z.csv": study(2)}, "is a folder"),
        ({"y.csv": "a_x1,b_x1\n1,2\n"}, r"y\.csv"),
        ({"studies.csv": "name,family\nx,F\n"}, "needs a column 'study'"),
        ({"studies.csv": "study,family\nx,F\nx,G\n"}, "row 3: it repeats x"),
        ({"studies.csv": "study,family\nx,F\nx.csv,G\n"}, "x.csv"),
        ({"studies.csv": "study,family,family\nx,F,G\n"}, "two columns named 'family'"),
        ({"studies.csv": 'study,family\nx,"F\ny,G\n'}, "never closed"),
        ({"studies.csv": "study,credit\nx,Li, Wu\n"}, "row 2 has more cells"),
        ({"studies.csv": "study,family\nx,Lab\ny,lab\n"}, "Spell a family one way"),
    ],
)
def test_what_is_unclear_is_refused(files, message):
    with pytest.raises(rrm.RRMError, match=message):
        load({"x.csv": study(1)} | files)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"studies.csv": "study,family\nx,F\ny,F\nlost,F\n"}, "lists lost"),
        ({"studies.csv": "study,family\nx,F\n"}, "does not list y"),
        ({"studies.csv": "study,famly\nx,F\ny,F\n"}, "no column 'family'"),
        ({"again.csv": study(1)}, "share most of their menus.*again and x"),
        ({"cents.csv": "a_x1,b_x1,b_p1,b_x2,choice\n100,900,0.5,0,b\n"}, "their menus.*cents and x"),
    ],
)
def test_what_would_flatter_a_model_is_said(files, message):
    (warning,) = load({"x.csv": study(1), "y.csv": study(2)} | files).warnings
    assert re.search(message, warning)


def test_a_family_can_be_left_out_and_a_typo_cannot():
    files = {f"{name}.csv": study(k) for k, name in enumerate("xyz")}
    files["studies.csv"] = "study,family\nx,F\ny,F\nz,G\n"
    assert trials(load(files, without="F")) == {"z": 2}
    with pytest.raises(rrm.ConfigError, match="names 'f'"):
        load(files, without="f")


def test_a_subset_keeps_each_row_with_its_study():
    data = load(
        {"x.csv": study(1) + study(2, "a")[len(HEADER) :], "y.csv": study(3), "z.csv": study(4, "bbb")}
    )
    assert trials(data.subset([1, 3])) == {"x": 1, "z": 3}
