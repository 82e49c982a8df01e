"""The sample study as each format holds it."""

import bz2
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import rdata
import scipy.io
import xlwt

from tests.plugins.table.samples import (
    CLEAN,
    FRAME,
)

RECORDS = FRAME.to_dict("records")
BY_SUBJECT = [
    {"subject": name, "trials": own.drop(columns="subject").to_dict("records")}
    for name, own in FRAME.groupby("subject")
]
NOTES = pd.DataFrame({"version": [1.0, 2.0], "author": ["x", "y"], "year": [1.0, 2.0]}).astype(
    {"author": object}
)


def as_json(value):
    return lambda path: Path(path).write_text(json.dumps(value))


def as_xls(path, frame=FRAME):
    book = xlwt.Workbook()
    page, percent = book.add_sheet("Data"), xlwt.easyxf(num_format_str="0%")
    for row, cells in enumerate([list(frame), *frame.to_numpy().tolist()], 1):
        for column, cell in enumerate(cells):
            page.write(row, column, cell, *[percent] * (column == 2))
    book.save(path)


def as_zip(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)


def as_mat(value, **options):
    return lambda path: scipy.io.savemat(path, {"seed": 1, "data": value}, appendmat=False, **options)


def as_mat73(path, rows=4):
    import h5py

    with h5py.File(path, "w", userblock_size=512) as file:
        group = file.create_group("data")
        group.attrs["MATLAB_class"] = np.bytes_("struct")
        for name, column in FRAME.assign(subject=[1, 1, 2, 2], choice=[1, 2, 1, 1]).items():
            own = group.create_dataset(name, (1, rows), float, chunks=True, compression="gzip")
            own[0, :4], own.attrs["MATLAB_class"] = column, np.bytes_("double")
    with Path(path).open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


PLAIN = FRAME.astype({"subject": object, "choice": object})
WRITERS = {
    "rds": lambda path: rdata.write_rds(path, PLAIN),
    "rds, factors, xz": lambda path: rdata.write_rds(
        path, PLAIN.astype({"choice": "category"}), compression="xz"
    ),
    "rds, ascii": lambda path: rdata.write_rds(path, PLAIN, file_format="ascii", compression=None),
    "RData": lambda path: rdata.write_rda(path, {"notes": NOTES, "n": 4, "d": PLAIN}, compression="bzip2"),
    "RData, in a list": lambda path: rdata.write_rda(path, {"study": {"d": PLAIN, "year": 2020}}),
    "sav": lambda path: pyreadstat.write_sav(FRAME, path),
    "zsav": lambda path: pyreadstat.write_sav(FRAME, path, compress=True),
    "old Stata": lambda path: FRAME.to_stata(path, write_index=False, version=114),
    "xls": as_xls,
    "mat, struct of columns": as_mat({name: column.to_numpy() for name, column in PLAIN.items()}),
    "mat, array of structs": as_mat(PLAIN.to_records(index=False), do_compression=True),
    "mat, cell array": as_mat(np.array([list(FRAME), *FRAME.to_numpy().tolist()], object)),
    **{
        f"json, {orient}": lambda path, orient=orient: FRAME.to_json(path, orient=orient)
        for orient in ("records", "columns", "split", "index", "table")
    },
    "json, lists": as_json(FRAME.to_dict("list")),
    "json, by subject": as_json({"study": "x", "people": BY_SUBJECT}),
    "json, with mouse tracks": as_json(
        [each | {"mouse": [{"x": 1, "y": 2, "t": 3}] * 3} for each in RECORDS]
    ),
    "json in UTF-16": lambda path: Path(path).write_text(json.dumps(RECORDS, indent=1), "utf-16"),
    "json lines": lambda path: FRAME.to_json(path, orient="records", lines=True),
    "json, a list a line": lambda path: Path(path).write_text(
        f"{json.dumps(RECORDS[:2])}\n{json.dumps(RECORDS[2:])}"
    ),
    "bz2": lambda path: Path(path).write_bytes(bz2.compress(CLEAN.encode())),
    "zip": lambda path: as_zip(
        path, {"x/t.csv": CLEAN, "__MACOSX/x/._t.csv": "\0", "notes.csv": NOTES.to_csv()}
    ),
    "csv": lambda path: Path(path).write_text(CLEAN, "utf-8"),
}
