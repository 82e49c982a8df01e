"""`python -m rrm inspect`."""

import re
import shlex
from pathlib import Path

import rrm
from tests.plugins.table.samples import CLEAN, FRAME, share_of_a


def test_it_shows_the_reading_and_writes_nothing(cli):
    Path("t.csv").write_text(FRAME.assign(rt=1).to_csv(index=False), "utf-8")
    printed = cli("inspect", "t.csv")
    for phrase in (
        "2 menus, 4 trials, 2 subjects",
        "Columns used: subject, a_x1, a_p1, a_x2, a_p2, b_x1, b_p1, choice.",
        "Not used: rt.",
        "Choices in all: a 3, b 1.",
        "Dominance: no menu has",
        "Expected value: 75% of the choices",
        "Menu 1: a: 0 with 50%, 100 with 50% | b: 45.25 for sure",
    ):
        assert phrase in printed
    assert [path.name for path in Path().iterdir()] == ["t.csv"]
    assert "1 menus, 2 trials" in cli("inspect", "t.csv", "dataset.where.b_x1=45")


def test_the_starter_gathers_every_setting_that_the_file_needs(cli):
    Path("my study.csv").write_text(
        "xa,pa,xb,pb,ok,choice\n9,25,2,80,1,1\n9,25,3,80,1,2\n9,25,3,80,1,-9\n9,25,3,80,0,1\n"
    )
    printed = cli("inspect", "my study.csv", "dataset.where.ok=1", code=1)
    assert "If the guesses are right" in printed and "2 menus, 2 trials" in printed
    starter = Path("my study.mapping.yaml")
    marked = [line.partition(":")[0] for line in starter.read_text().splitlines() if "# CONFIRM:" in line]
    assert marked == ["codes", "missing", "percent", "otherwise"]
    again = shlex.split(printed.rpartition("python -m rrm ")[2].splitlines()[0])
    assert "has 4 guesses marked CONFIRM" in cli(*again)
    starter.write_text(re.sub(" *# CONFIRM:.*", "", starter.read_text()))
    data = rrm.load_dataset("table", mapping=starter)
    assert (share_of_a(data), data.skipped_rows, data.warnings) == ({1.6: 1, 2.4: 0}, 1, ())


def test_what_only_the_user_knows_is_left_open_and_an_edited_starter_is_kept(cli):
    Path("t.csv").write_text("gain,loss,response\n10,5,1\n10,8,0\n")
    assert "still holds FILL_IN" in cli("inspect", "t.csv", code=1)
    starter = Path("t.mapping.yaml")
    starter.write_text(starter.read_text().replace("[FILL_IN]", "[0.5]"))
    assert "Menu 0: a: -5 with 50%, 10 with 50% | b: 0 for sure (a was chosen 100%" in cli(
        "inspect", f"dataset.mapping={starter}"
    )
    assert "t.mapping-2.yaml" in cli("inspect", "t.csv", code=1)
    assert "[0.5]" in starter.read_text()


def test_what_no_setting_can_mend_is_a_plain_error(cli):
    Path("t.csv").write_text(CLEAN.replace("100", "x"), "utf-8")
    for arguments, message in (
        (["t.csv"], "row 3, column 'a_x1'"),
        (["none.csv"], "no file none.csv"),
        (["t.csv", "dataset.code=1"], "Did you mean 'dataset.codes'"),
        ([], "Say which file"),
    ):
        assert message in cli("inspect", *arguments, code=1)
    assert not list(Path().glob("*.yaml"))
