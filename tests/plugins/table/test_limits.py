"""Oversized input, in each format."""

import gzip
import lzma
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata

import rrm
from rrm_datasets.table.cells import limits
from tests.plugins.table.samples import (
    CLEAN,
    load,
    read,
    refusal,
)
from tests.plugins.table.writers import PLAIN, WRITERS, as_json, as_mat, as_mat73, as_zip


def test_limits(monkeypatch):
    columns = [f"a_{letter}{k}" for k in range(1, 2002) for letter in "xp"]
    with pytest.raises(rrm.DataError, match="limit is 2,000"):
        load(",".join([*columns, "b_x1"]) + "\n" + "1," * len(columns) + "1\n")
    with pytest.raises(rrm.DataError, match="from 2 to 26"):
        load("menu,option,x,p\n" + "".join(f"1,{k},5,1\n" for k in range(27)))
    monkeypatch.setattr(limits, "MAX_ROWS", 100)
    with pytest.raises(rrm.DataError, match="limits are 100"):
        load(CLEAN + CLEAN.splitlines(keepends=True)[1] * 200)
    monkeypatch.setattr(limits, "MAX_BYTES", 1 << 20)
    with pytest.raises(rrm.DataError, match="limit of 1 MB"):
        load(gzip.compress(b"0" * (2 << 20)))


def test_a_wide_table_is_refused_from_its_first_rows():
    """The unclosed quotation further down is never reached."""
    header, row = ",".join(f"c{k}" for k in range(1200)), "1," * 1199 + "1\n"
    assert "not one that rrm knows" in refusal(f'{header}\n{row * 500}"')


def as_parquet(columns, **options):
    return lambda path: pd.DataFrame(columns).to_parquet(path, **options)


LONG_TEXTS = ["x" * 2000] * 1000
BIG = pd.concat([PLAIN] * 8000, ignore_index=True)
LARGE = {
    "rds": lambda path: rdata.write_rds(path, BIG.drop(columns=["subject", "choice"]), compression="xz"),
    "zsav": lambda path: pyreadstat.write_sav(BIG, path, compress=True),
    "mat": as_mat({"x": np.zeros((200_000, 2))}, do_compression=True),
    "mat 7.3": lambda path: as_mat73(path, rows=10**9),
    "parquet": lambda path: pd.DataFrame(np.zeros((300_000, 4))).rename(columns=str).to_parquet(path),
    "parquet, runs of one number": as_parquet({f"c{k}": np.zeros(50_000) for k in range(4)}),
    "parquet, long lists": as_parquet({"x": [np.zeros(100_000)] * 2}),
    "parquet, one long text": as_parquet({"x": LONG_TEXTS}),
    "parquet, in a list": as_parquet({"x": [LONG_TEXTS]}),
    "parquet, by differences": as_parquet(
        {"x": LONG_TEXTS}, use_dictionary=False, column_encoding="DELTA_BYTE_ARRAY"
    ),
    "json.xz": lambda path: Path(path).write_bytes(lzma.compress(b"[" + b" " * (2 << 20), preset=0)),
    "sparse json": as_json([{f"c{k}": 1} for k in range(2000)]),
    "gzip twice": lambda path: Path(path).write_bytes(gzip.compress(gzip.compress(b"0" * (2 << 20)))),
    "zip": lambda path: as_zip(path, {"t.csv": "0" * (2 << 20)}),
    "gzip in zip": lambda path: as_zip(path, {f"{k}.gz": gzip.compress(b"0" * (1 << 19)) for k in range(4)}),
    # 1:1e9, as R writes it
    "R sequence": lambda path: Path(path).write_text(
        "A 3 262914 197888 5 UTF-8 238 2 1 262153 14 compact_intseq 2 1 262153 4 base 2 13 1 13 254 14 3 "
        "1e9 1 1 254 ".replace(" ", "\n")
    ),
}


@pytest.mark.parametrize("way", LARGE)
def test_a_small_file_that_unpacks_past_the_limit_is_refused(way, monkeypatch):
    LARGE[way]("big")
    monkeypatch.setattr(limits, "MAX_BYTES", 1 << 20)
    assert Path("big").stat().st_size < 1 << 20
    with pytest.raises(rrm.DataError, match=r"big.* limit"):
        read("big")


@pytest.mark.parametrize("way", ["rds", "sav", "old Stata", "xls", "mat, struct of columns", "json lines"])
def test_the_limit_on_columns_holds_in_each_format(way, monkeypatch):
    WRITERS[way]("wide")
    monkeypatch.setattr(limits, "MAX_COLUMNS", 7)
    with pytest.raises(rrm.DataError, match="8 columns; the limits"):
        read("wide")
