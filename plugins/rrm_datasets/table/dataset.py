"""`dataset=table`: putting the files, the layout and the answers together, and saying how it went."""

import dataclasses
import os
import re
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import yaml

import rrm
from rrm_datasets.table import files, text
from rrm_datasets.table.answers import Answers, by_question, read_answers, same_within
from rrm_datasets.table.description import describe, warnings_about
from rrm_datasets.table.joining import joined, question_columns
from rrm_datasets.table.layouts import SUBJECTS, Long, layout_of
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings, several
from rrm_datasets.table.sheet import Sheet, combinations
from rrm_datasets.table.tally import choice_data

_TRUTH = dict.fromkeys(("true", "yes", "on"), "1") | dict.fromkeys(("false", "no", "off"), "0")


@dataclasses.dataclass(frozen=True, kw_only=True)
class Table(Settings):
    """Your own CSV, TSV, xlsx, Parquet or Stata files, or a DataFrame."""

    name: str = "table"

    def load(self) -> rrm.ChoiceData:
        if self.mapping is not None:
            return self._with_mapping().load()
        if self.path is None:
            raise rrm.ConfigError("Say which file to read with dataset.path=FILE.")
        remarks, sources = Remarks(), dict[str, str]()
        sheet, questions = self._open(self.path, remarks, sources), dict[str, int]()
        if self.menus_path is not None:
            described, pointer = self._open(self.menus_path, remarks, sources), np.arange(len(sheet))
            keys = self._keys(sheet, described)
            layout = layout_of(described, self, [described.column(key, "key") for key in keys])
            if not (questions := question_columns(sheet, described, keys, layout, remarks)):
                sheet, pointer = joined(sheet, described, keys, layout)
            sheet, kept = self._filtered(sheet, remarks)
            pointer = pointer[kept]
        else:
            sheet = self._filtered(sheet, remarks)[0]
            layout, pointer = layout_of(sheet, self, []), np.arange(len(sheet))
        long = layout if isinstance(layout, Long) and self.menus_path is None else None
        if questions:
            answers: Answers | None = by_question(sheet, questions, layout.labels, self)
        else:
            answers = read_answers(sheet, layout, self, long) if self.choices else None
        if answers and not len(answers.rows):
            raise rrm.DataError(f"{sheet.name} has no answer in any row (it was read for {answers.words}).")
        rows = answers.rows if answers else long.first if long else np.arange(len(sheet))
        remarks.notes.append(f"Options: {layout.words}.")
        own = answers.menu_rows if answers else None
        menus, index = layout.menus(pointer[rows] if own is None else own, remarks)
        menus, index = self._with_covariates(sheet, long, rows, menus, index)

        details: dict[str, Any] = {
            "name": Path(sheet.files[0]).name if len(sheet.files) == 1 else f"{len(sheet.files)} files"
        }
        details |= {"sources": sources, "simulated": _says_simulated(sheet)}
        if answers is None:
            data = rrm.ChoiceData.without_choices(menus[index], **details)
        else:
            subject = answers.subject if answers.subject is not None else self._subjects(sheet, rows, remarks)
            data = choice_data(
                sheet, answers, menus, index, subject, details | {"skipped_rows": answers.skipped}, remarks
            )
            remarks.notes.append(
                f"Answers: {answers.words}. {answers.skipped:,} missing answers were skipped."
            )
        if long and self.otherwise is not None:
            remarks.warnings += long.merged_trials()
        describe(data, sheet, layout, remarks, several(self.missing))
        return dataclasses.replace(
            data,
            notes=tuple(remarks.notes),
            warnings=(*dict.fromkeys(remarks.warnings), *warnings_about(data)),
        )

    def _with_mapping(self) -> Self:
        """The mapping's settings, under those that were given directly."""
        content, folder = self.mapping, Path()
        if not isinstance(content, dict):
            try:
                content, folder = yaml.safe_load(Path(content).read_bytes()), Path(content).parent
            except (OSError, TypeError, yaml.YAMLError) as error:
                raise rrm.ConfigError(f"The mapping {self.mapping} cannot be read: {error}") from None
        content = content.get("dataset", content) if isinstance(content, dict) else None
        if not isinstance(content, dict):
            raise rrm.ConfigError(f"The mapping {self.mapping} must be KEY: VALUE lines.")
        mapped = {str(key): value for key, value in content.items() if key not in ("name", "mapping")}
        mapped |= {
            key: folder / mapped[key] for key in ("path", "menus_path") if isinstance(mapped.get(key), str)
        }
        plain = Table().settings
        direct = {k: v for k, v in self.settings.items() if isinstance(v, pd.DataFrame) or v != plain[k]}
        return self.configured(**(mapped | direct | {"mapping": None}))

    def _open(self, source: Any, remarks: Remarks, sources: dict[str, str]) -> Sheet:
        if isinstance(source, pd.DataFrame):
            grids = [files.from_frame("DataFrame", source, "rows counted from 1")]
        else:
            grids = [
                files.read(path, self.sheet, self.encoding, self.separator) for path in files.find(source)
            ]
        sources |= {grid.name: grid.checksum for grid in grids if grid.checksum}
        decimal = {"point": ".", "comma": ","}.get(self.decimal or "", self.decimal)
        sheet = Sheet.of(grids, decimal, several(self.percent))
        remarks.notes.append(f"Read {len(sheet):,} rows from {sheet.name}: {grids[0].how}.")
        if len({grid.checksum for grid in grids}) < len(grids):
            remarks.warnings.append("Some of the files have the very same content. Is one of them a copy?")
        return sheet

    def _keys(self, sheet: Sheet, described: Sheet) -> list[str]:
        if not self.key:
            shared = [name for name in sheet.columns if name in described.columns]
            raise rrm.ConfigError(
                "Say which column joins the two tables with dataset.key. "
                f"They share: {sheet.listing(shared)}."
            )
        return several(self.key)

    def _filtered(self, sheet: Sheet, remarks: Remarks) -> tuple[Sheet, rrm.Array]:
        def comparable(cell: Any) -> str:
            return _TRUTH.get(text.code(cell), text.code(cell))

        keep = np.ones(len(sheet), bool)
        for name, wanted in self.where.items():
            cells = sheet.labels(sheet.column(name, "where"), comparable)
            keep &= np.asarray(cells.isin([comparable(each) for each in several(wanted)]))
            if not keep.any():
                raise rrm.DataError(
                    f"No row of {sheet.name} is left by dataset.where.{name}={wanted}. The column "
                    f"holds: {sheet.listing(list(cells.categories))}."
                )
        if self.where:
            remarks.notes.append(f"{keep.sum():,} rows pass the filter {self.where}.")
            sheet = sheet.take(np.flatnonzero(keep))
        if (column := sheet.usual("amb")) and "1" in sheet.labels(column, comparable).categories:
            remarks.warnings.append(
                f"Some rows have {column}=1, which in CPC data means that "
                "people did not see the probabilities. "
                f"dataset.where.{column}=0 leaves them out."
            )
        return sheet, keep

    def _with_covariates(
        self, sheet: Sheet, long: Long | None, rows: rrm.Array, menus: rrm.Menus, index: rrm.Array
    ) -> tuple[rrm.Menus, rrm.Array]:
        """A menu seen under other covariates is another row of the data."""
        values = {}
        for name in several(self.covariates):
            column, part = sheet.column(name, "covariates"), sheet.take(rows)
            same_within(sheet, long, column, np.asarray(sheet.labels(column).codes))
            labels = part.present(column)
            if not any(map(_is_number, labels.categories)):
                values[name] = np.asarray(labels.categories, str)[labels.codes]
            else:
                values[name] = part.numbers(column)
                part.refuse(np.isnan(values[name]), column, "it has no value.")
        if not values:
            return menus, index
        first, group = combinations(len(rows), [index, *(pd.factorize(each)[0] for each in values.values())])
        distinct = {name: each[first] for name, each in values.items()}
        return menus[index[first]].with_covariates(distinct), group

    def _subjects(self, sheet: Sheet, rows: rrm.Array, remarks: Remarks) -> pd.Categorical | None:
        column = None if self.subject_pattern else sheet.named(self.subject, "subject", SUBJECTS)
        if column:
            remarks.notes.append(f"Subjects: {column}.")
            people = sheet.take(rows).present(column)
            if len(sheet.files) > 1 and pd.Series(sheet.file[rows]).groupby(people.codes).nunique().max() > 1:
                remarks.notes.append(
                    "A subject's label that appears in several files is taken as one person."
                )
            return people
        if len(sheet.files) == 1 and not self.subject_pattern:
            return None
        shared = Path(os.path.commonpath([Path(name).absolute().parent for name in sheet.files]))
        names = [str(Path(name).absolute().relative_to(shared)) for name in sheet.files]
        try:
            found = [re.search(self.subject_pattern or r"sub-([A-Za-z0-9]+)", name) for name in names]
        except re.error as error:
            raise rrm.ConfigError(f"dataset.subject_pattern is not a regular expression: {error}.") from None
        if self.subject_pattern and not all(found):
            raise rrm.DataError(
                f"dataset.subject_pattern does not match the file {names[found.index(None)]}."
            )
        labels = [match[match.lastindex or 0] for match in found if match] if all(found) else names
        remarks.notes.append(f"Subjects: from the files' names, {names[0]} being '{labels[0]}'.")
        return pd.Categorical(labels).take(sheet.file[rows])


def _is_number(cell: str) -> bool:
    try:
        return not np.isnan(text.number(cell, "."))
    except ValueError:
        return False


def _says_simulated(sheet: Sheet) -> bool:
    """A column called simulated that holds a 1 labels the data so."""
    column = sheet.usual("simulated")
    return column is not None and bool({"1", "true", "yes"} & set(sheet.labels(column, text.code).categories))
