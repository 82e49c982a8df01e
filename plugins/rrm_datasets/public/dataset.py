"""`dataset=NAME`, for each public study."""

import dataclasses
import re
from pathlib import Path
from typing import Any

import rrm
from rrm_datasets.downloads.files import content_of
from rrm_datasets.downloads.progress import files_in_words
from rrm_datasets.public.records import Record, Size, records
from rrm_datasets.public.storage import converted_file


@dataclasses.dataclass(frozen=True, kw_only=True)
class PublicStudy(rrm.Dataset):
    """A published study, downloaded from a pinned address and converted once.

    `where`, `drop`, `covariates` and `categories` name its columns, and mean what they mean for a table.
    """

    where: dict[str, Any] = dataclasses.field(default_factory=dict)
    drop: dict[str, Any] = dataclasses.field(default_factory=dict)
    covariates: str | tuple[str, ...] = ()
    categories: str | tuple[str, ...] = ()

    @property
    def record(self) -> Record:
        return records()[self.name]

    @property
    def description(self) -> str:
        return self.record.authors

    def facts(self) -> dict[str, str]:
        record = self.record
        facts = {
            "size": _in_words(record.size),
            "columns": ", ".join(record.columns) or "none",
            "licence": record.licence,
            "download": _download_in_words(record),
            "family": record.family,
            "source": record.source,
        }
        return facts | {"remark": record.remark} if record.remark else facts

    def load(self) -> rrm.ChoiceData:
        record = self.record
        path = converted_file(record)
        columns = _columns_in(path, record)
        data = whole = rrm.load_dataset("table", path=path, keep=columns)
        if settings := {key: value for key, value in self.settings.items() if value}:
            data = rrm.load_dataset("table", path=path, keep=columns, **settings)
        if (size := _size_of(whole)) == record.size:
            # The reader's doubts about an unknown table, such as flipped codes, are settled for this one.
            warnings = [line for line in data.warnings if line not in whole.warnings]
        else:
            warnings = [_mismatch(path, size, record), *data.warnings]
        notes = [record.credit, record.remark] if record.remark else [record.credit]
        return dataclasses.replace(
            data,
            name=record.name,
            total_trials=round(data.counts.sum()) * record.trials_an_answer,
            credits=(record.credit,),
            notes=(*notes, *data.notes),
            warnings=tuple(warnings),
        )


def _size_of(data: rrm.ChoiceData) -> Size:
    return Size(
        menus=len(data),
        subjects=data.subjects,
        choices=round(data.counts.sum()),
        of_b=round(float(data.counts @ data.rates[:, 1])),
    )


def _columns_in(path: Path, record: Record) -> list[str]:
    """A file that the user converted may lack some of the study's columns."""
    header = content_of(path).partition(b"\n")[0].decode(errors="replace")
    return [column for column in record.columns if column in re.findall(r"\w+", header)]


def _mismatch(path: Path, found: Size, record: Record) -> str:
    return (
        f"{path} is not {record.name} as rrm converts it. It has {_in_words(found)} and {found.of_b:,} "
        f"choices of b, against {_in_words(record.size)} and {record.size.of_b:,}. It is used as it is; "
        "move it away to have the study downloaded."
    )


def _in_words(size: Size) -> str:
    if not size.subjects:
        return f"rates on {size.menus:,} menus, {size.choices:,} answers"
    return f"{size.menus:,} menus, {size.choices:,} trials, {size.subjects:,} subjects"


def _download_in_words(record: Record) -> str:
    if files := record.files:
        return files_in_words(len(files), sum(file.size for file in files))
    return "none needed" if record.sha256 else "not possible"
