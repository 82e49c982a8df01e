"""R's classes of columns. The files are written here, in R's binary format of version 2."""

import struct

import pytest

from tests.plugins.table.samples import load, refusal, share_of_a

END = struct.pack(">i", 254)


def string(text):
    raw = text if isinstance(text, bytes) else text.encode()
    return struct.pack(">ii", 9, len(raw)) + raw  # with no mark of an encoding


def pairs(named):
    return b"".join(struct.pack(">ii", 0x402, 1) + string(key) + value for key, value in named.items()) + END


def vector(kind, items, kinds=(), **attributes):
    attributes |= {"class": texts(*kinds)} if kinds else {}
    flags = kind | (0x100 if kinds else 0) | (0x200 if attributes else 0)
    return (
        struct.pack(">ii", flags, len(items)) + b"".join(items) + (pairs(attributes) if attributes else b"")
    )


def numbers(*values, packed=">d", **attributes):
    return vector(14, [struct.pack(packed, each) for each in values], **attributes)


def texts(*values):
    return vector(16, list(map(string, values)))


def listed(kinds, **parts):
    return vector(19, list(parts.values()), kinds, names=texts(*parts))


def frame(**columns):
    usual = {"a_x1": numbers(9, 9), "a_p1": numbers(1, 1), "b_x1": numbers(4, 5), "choice": texts("a", "b")}
    return listed(["data.frame"], **usual | columns)


def rds(content):
    return b"X\n" + struct.pack(">iii", 2, 0x30400, 0x20300) + content


def test_long_integers():
    def long(*values):
        return numbers(*values, packed=">q", kinds=["integer64"])

    data = load(rds(frame(b_x1=long(-4, 5), subject=long(2**60 + 1, 2**60 + 2))))
    assert share_of_a(data) == {-4: 1, 5: 0}
    assert list(data.trials.subject.categories) == [str(2**60 + 1), str(2**60 + 2)]
    assert "row 2, column 'b_x1'" in refusal(rds(frame(b_x1=long(4, -(2**63)))))  # NA


@pytest.mark.parametrize("declared", [{"na_values": numbers(-77)}, {"na_range": numbers(-99, -70)}])
@pytest.mark.parametrize("kinds", [["haven_labelled_spss", "haven_labelled"], ["labelled_spss", "labelled"]])
def test_declared_missing_values(declared, kinds):
    column = numbers(1, -77, kinds=kinds, **declared)
    assert "row 2, column 'b_x1'" in refusal(rds(frame(b_x1=column)))
    data = load(rds(frame(choice=column)), codes=[1, 2])
    assert (share_of_a(data), data.skipped_rows) == ({4: 1}, 1)


def test_dates_and_times():
    clock = {"sec": 0, "min": 30, "hour": 9, "mon": 0, "year": 70}
    clock = {name: numbers(each, each) for name, each in clock.items()} | {"mday": numbers(2, 3)}
    for column, first in (
        (numbers(1, 2, kinds=["Date"]), "1970-01-02"),
        (numbers(0, 60, kinds=["POSIXct", "POSIXt"], tzone=texts("Asia/Tokyo")), "1970-01-01 09:00:00"),
        (listed(["POSIXlt", "POSIXt"], **clock), "1970-01-02 09:30:00"),
    ):
        assert share_of_a(load(rds(frame(day=column)), where={"day": first})) == {4: 1}


@pytest.mark.parametrize(("encoding", "given"), [("latin-1", None), ("utf-8", None), ("cp1250", "cp1250")])
def test_text_in_an_encoding_that_the_file_does_not_state(encoding, given):
    town = "Łódź" if given else "Málaga"
    data = load(rds(frame(town=texts(town.encode(encoding), "Bern"))), keep="town", encoding=given)
    assert list(data.trials.columns["town"]) == [town, "Bern"]


@pytest.mark.parametrize("inner", [listed(["odd"], x=numbers(1), y=numbers(2), z=numbers(3)), frame()])
def test_a_column_that_is_no_column_matters_only_if_it_is_used(inner):
    assert share_of_a(load(rds(frame(extra=inner)))) == {4: 1, 5: 0}
    assert "column 'extra': in R this column" in refusal(rds(frame(extra=inner)), keep="extra")


def test_a_workspace_that_only_r_can_open_gets_the_line_that_saves_its_table():
    workspace = b"RDX2\n" + rds(pairs({"d": frame(), "bytes": vector(24, [b"x"])}))
    assert 'load("w.RData"); write.csv(' in refusal(workspace, "w.RData")
