"""Each study's raw files, served from RRM_DATA_DIR/sources, against a conversion that was made apart."""

import gzip
import hashlib
import re
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rrm
from rrm_datasets.public import records as catalogue
from rrm_datasets.public.records import records

QUICK = ("kahneman1979", "lejarraga2019", "pachur2014", "sokolhessner2009")
# Our copies of these have only the columns that matter, and so other checksums.
REDUCED = ("molter2021", "stewart2020")


def serve(mirror, folder, name, monkeypatch):
    """At the addresses in the folder's own list of sources, and not at those that rrm holds."""
    if name == "cpc18_block1":  # its host has no mirror
        Path("cpc18").symlink_to(folder / "cpc18")
        monkeypatch.setenv("RRM_DATA_DIR", ".")
        return
    monkeypatch.delenv("RRM_DATA_DIR")
    if name == "choices13k_nofeedback":
        home = "/jcpeterson/choices13k/582d85521f3b0f246401ddb5cbb2682c84257652"
        mirror.files |= {f"{home}/{path.name}": path.read_bytes() for path in folder.glob("choices13k/*")}
    elif name != "kahneman1979":
        listed = pd.read_csv(folder / "sources/files.csv").query("study == @name").iloc[0]
        with tarfile.open(next(folder.glob(f"sources/{name}*.tar.gz"))) as archive:
            files = {each.name: archive.extractfile(each).read() for each in archive if each.isfile()}
        mirror.files |= {f"/{listed.repository}/{listed.commit}/{path}": files[path] for path in files}
        if name in REDUCED:
            rows = [row | described(files[row["path"]]) for row in catalogue._file_rows()[name]]
            monkeypatch.setitem(catalogue._file_rows(), name, rows)


def described(content):
    return {"bytes": len(content), "sha256": hashlib.sha256(content).hexdigest()}


def other_columns(path):
    table = pd.read_csv(path, dtype=str)
    return table[[column for column in table if not re.fullmatch(r"[ab]_[xp]\d+", column)]]


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[] if name in QUICK else [pytest.mark.system])
        for name in records()
        if name != "kellen2016"  # has no raw file
    ],
)
def test_a_study_converts_row_for_row(name, real_data, mirror, monkeypatch):
    serve(mirror, real_data, name, monkeypatch)
    data = rrm.load_dataset(name)
    reference = next(real_data.glob(f"*studies/{name}.csv.gz"))
    expected = rrm.load_dataset("table", path=reference)

    (converted,) = data.sources
    assert Path(converted).is_relative_to(rrm.cache_dir())
    pd.testing.assert_frame_equal(other_columns(converted), other_columns(reference))
    # That reference took its probabilities from a table that rounds them. Ours follow from the parameters.
    rounding = 1e-7 if name == "cpc18_block1" else 0
    for ours, theirs in zip(data.menus.to_outcomes(), expected.menus.to_outcomes(), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=rounding)
    assert np.array_equal(data.rates, expected.rates)
    if expected.trials:
        assert np.array_equal(data.trials.menu, expected.trials.menu)
        assert list(data.trials.columns) == list(other_columns(reference).columns[2:])
    assert not data.warnings


def test_the_pinned_files_are_those_of_the_sources(real_data):
    """This alone checks the checksums of the reduced studies."""
    listed = pd.read_csv(real_data / "sources/files.csv")
    listed = listed[~listed["path"].str.endswith("subject_summary.csv")]  # it only decided which to list
    ours = [(name, file) for name, each in records().items() if not each.part_of for file in each.files]
    assert {(name, file.names[0], file.size, file.sha256) for name, file in ours} == set(
        listed[["study", "path", "bytes", "sha256"]].itertuples(index=False, name=None)
    )


@pytest.mark.system
def test_stewart2020_s_other_columns_change_nothing_and_are_not_kept(real_data, mirror, monkeypatch):
    """The whole file has participants' ids, and the same trials again as risky against safe."""
    import rdata

    serve(mirror, real_data, "stewart2020", monkeypatch)
    ((address, reduced),) = mirror.files.items()
    table = rdata.conversion.convert(rdata.parser.parse_data(reduced, extension=".rda"))["data"]
    more = {"PA.id": "WORKER77", "sub.no": 1, "p": 20, "x": 100, "q": 40, "y": 50, "choice": "risky"}
    whole_table = table.assign(**more).astype({"PA.id": "category", "choice": "category"})
    rdata.write_rda("whole.rda", {"data": whole_table})
    mirror.files[address] = whole = Path("whole.rda").read_bytes()
    catalogue._file_rows()["stewart2020"][0] |= described(whole)

    assert rrm.load_dataset("stewart2020").subjects == 272
    (kept,) = [path for path in rrm.cache_dir().rglob("*") if path.is_file() and path.stat().st_size]
    assert b"WORKER77" not in gzip.decompress(kept.read_bytes())


@pytest.mark.system
def test_only_pooled_is_what_the_shipped_model_was_fitted_on(real_data):
    data = rrm.load_dataset("studies", only="pooled")
    folder = rrm.load_dataset("studies", path=real_data / "studies")
    for ours, theirs in zip(data.menus.to_outcomes(), folder.menus.to_outcomes(), strict=True):
        assert np.array_equal(ours, theirs)
    assert np.array_equal(data.rates, folder.rates) and np.array_equal(data.counts, folder.counts)
    assert data.name == folder.name


@pytest.mark.system
def test_with_no_path_every_study_is_taken(real_data):
    data = rrm.load_dataset("studies")
    listed = pd.concat([pd.read_csv(real_data / f"{each}.csv") for each in ("studies", "more_studies")])
    assert data.studies.families == dict(zip(listed["study"], listed["family"], strict=True))
    # The list counts each of the 31,700 answers in choices13k once, though it stands for five trials.
    assert data.total_trials == listed["trials"].sum() + 4 * 31_700
    assert not data.warnings
