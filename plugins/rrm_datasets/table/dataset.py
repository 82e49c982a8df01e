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
from rrm_datasets.table.answers import Answers, read_answers, same_within
from rrm_datasets.table.layouts import SUBJECTS, Layout, Long, layout_of
from rrm_datasets.table.lotteries import Remarks
from rrm_datasets.table.plausibility import warnings_about
from rrm_datasets.table.settings import Settings, several
from rrm_datasets.table.sheet import Sheet, combinations

_MENUS_SHOWN = 3
_TRUTH = {"true": "1", "false": "0"}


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
        sheet = described = self._open(self.path, remarks, sources)
        if self.menus_path is not None:
            described = self._open(self.menus_path, remarks, sources)
            keys = self._keys(sheet, described)
            layout = layout_of(described, self, [described.column(key, "key") for key in keys])
            sheet, pointer = _joined(sheet, described, keys, layout)
            sheet, kept = self._filtered(sheet, remarks)
            pointer = pointer[kept]
        else:
            sheet = self._filtered(sheet, remarks)[0]
            layout, pointer = layout_of(sheet, self, []), np.arange(len(sheet))
        long = layout if isinstance(layout, Long) and self.menus_path is None else None
        answers = read_answers(sheet, layout, self, long) if self.choices else None
        if answers and not len(answers.rows):
            raise rrm.DataError(f"{sheet.name} has no answer in any row (it was read for {answers.words}).")
        rows = answers.rows if answers else long.first if long else np.arange(len(sheet))
        remarks.notes.append(f"Options: {layout.words}.")
        menus, index = layout.menus(pointer[rows], remarks)
        menus, index = self._with_covariates(sheet, long, rows, menus, index)

        details: dict[str, Any] = {
            "name": Path(sheet.files[0]).name if len(sheet.files) == 1 else f"{len(sheet.files)} files"
        }
        details |= {"sources": sources, "simulated": _says_simulated(sheet)}
        if answers is None:
            data = rrm.ChoiceData.without_choices(menus[index], **details)
        else:
            subject = answers.subject if answers.subject is not None else self._subjects(sheet, rows, remarks)
            data = _choice_data(
                sheet, answers, menus, index, subject, details | {"skipped_rows": answers.skipped}, remarks
            )
            remarks.notes.append(
                f"Answers: {answers.words}. {answers.skipped:,} missing answers were skipped."
            )
        _describe(data, sheet, layout, remarks, several(self.missing))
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
        if (column := sheet.named(None, "", ["amb"])) and "1" in sheet.labels(column, comparable).categories:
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
            if all(text.is_name(each) for each in labels.categories) or not any(
                map(_is_number, labels.categories)
            ):
                values[name] = np.asarray(labels.categories, str)[labels.codes]
            else:
                values[name] = part.numbers(column)
                part.refuse(np.isnan(values[name]), column, "it has no value.")
        if not values:
            return menus, index
        first, group = combinations(len(rows), [index, *(pd.factorize(each)[0] for each in values.values())])
        return menus[index[first]].with_covariates(
            {name: each[first] for name, each in values.items()}
        ), group

    def _subjects(self, sheet: Sheet, rows: rrm.Array, remarks: Remarks) -> pd.Categorical | None:
        column = None if self.subject_pattern else sheet.named(self.subject, "subject", SUBJECTS)
        if column:
            remarks.notes.append(f"Subjects: {column}.")
            people = sheet.take(rows).present(column)
            if len(sheet.files) > 1 and len(
                combinations(len(rows), [people.codes, sheet.file[rows]])[0]
            ) > len(people.categories):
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
    column = sheet.named(None, "", ["simulated"])
    return column is not None and bool({"1", "true", "yes"} & set(sheet.labels(column, text.code).categories))


def _joined(sheet: Sheet, described: Sheet, keys: list[str], layout: Layout) -> tuple[Sheet, rrm.Array]:
    """The sheet with the menu table's other columns, and each row's first match in that table."""
    own, theirs = ([side.present(side.column(key, "key")) for key in keys] for side in (sheet, described))
    first, group = combinations(len(described), (each.codes for each in theirs))
    menus, index = layout.menus(np.arange(len(described)), Remarks())
    content = menus.identities()[index]
    described.refuse(
        content != content[first][group],
        described.column(keys[0], "key"),
        "{} stands for two different menus.",
    )
    pointer = pd.MultiIndex.from_arrays([each[first] for each in theirs]).get_indexer(
        pd.MultiIndex.from_arrays(own)
    )
    sheet.refuse(pointer < 0, sheet.column(keys[0], "key"), f"{{}} is not in {described.name}.")
    taken = {text.squash(name) for name in sheet.columns}
    extra = [
        name for name in described.columns if text.squash(name) not in taken and name not in described.used
    ]
    added = described.frame[extra].iloc[first[pointer]]
    return dataclasses.replace(
        sheet, frame=sheet.frame.assign(**{name: added[name].array for name in extra})
    ), first[pointer]


def _choice_data(
    sheet: Sheet,
    answers: Answers,
    menus: rrm.Menus,
    index: rrm.Array,
    subject: pd.Categorical | None,
    details: dict[str, Any],
    remarks: Remarks,
) -> rrm.ChoiceData:
    def refuse(bad: Any, problem: str) -> None:
        if bad.any():
            raise sheet.error(answers.rows[bad.argmax()], answers.column, problem)

    if answers.choice is not None:
        refuse(~menus.available[index, answers.choice], "the chosen option was not on offer.")
        return rrm.ChoiceData.from_trials(menus, answers.choice, subject, menu=index, **details)
    assert answers.rates is not None
    offered = menus.available[index]
    refuse(
        (offered & answers.blank).any(axis=1),
        "an option on offer has no rate or count. Write 0 if nobody chose it.",
    )
    refuse((answers.rates * ~offered > 1e-9).any(axis=1), "an option that was not on offer has choices.")
    tally = _whole_counts(answers)
    if subject is not None and tally is not None and tally.sum() <= files.MAX_ROWS:
        # Counts for each subject are trials in all but form, and the bootstrap needs the subjects.
        entry, choice = np.divmod(np.repeat(np.arange(tally.size), tally.ravel()), menus.options)
        return rrm.ChoiceData.from_trials(menus, choice, subject.take(entry), menu=index[entry], **details)
    if subject is not None:
        remarks.warnings.append(
            "The subjects' rates were pooled, so intervals resample menus rather than subjects. To keep the "
            "subjects, give whole counts, or each rate's number of trials with dataset.n."
        )
    if tally is None and answers.counts is not None:
        remarks.notes.append(
            "The rates are not whole counts out of n, so n serves as a weight and not as trials."
        )
    return rrm.ChoiceData.from_rates(
        menus[index],
        answers.rates,
        answers.counts,
        merge=True,
        counts_are_trials=tally is not None,
        **details,
    )


def _whole_counts(answers: Answers) -> rrm.Array | None:
    """Rates × n, if that is whole to within the digits that the rates were written with."""
    if answers.counts is None or answers.rates is None:
        return None
    digits = next(
        (d for d in range(2, 7) if np.allclose(answers.rates.round(d), answers.rates, 0, 1e-12)),
        2 + 4 * (answers.rates.shape[1] == 2),
    )
    tally = answers.rates * answers.counts[:, None]
    slack = answers.counts[:, None] * 10.0**-digits * (answers.rates.shape[1] - 1) / 2 + 1e-9
    return np.asarray(tally.round(), np.int64) if (np.abs(tally - tally.round()) <= slack).all() else None


def _describe(
    data: rrm.ChoiceData, sheet: Sheet, layout: Layout, remarks: Remarks, declared_missing: list[Any]
) -> None:
    letters = [chr(ord("a") + position) for position in range(len(layout.labels))]
    if letters != layout.labels:
        remarks.notes.append(
            "In the results, "
            f"{', '.join(f'{a} is {b}' for a, b in zip(letters, layout.labels, strict=True))}."
        )
    if unused := [name for name in sheet.columns if name not in sheet.used]:
        remarks.notes.append(f"Not used: {sheet.listing(unused)}.")
    if data.trials and not data.subjects:
        remarks.notes.append(
            "No column of subjects was found, so intervals resample menus. dataset.subject names one."
        )
    for column, value in sorted(sheet.sentinels):
        if value in declared_missing or abs(value) > 900:
            remarks.warnings.append(
                f"'{column}' holds {value:g}, which is read as that number. "
                "If it means missing, empty those cells."
            )
    if data.has_choices and data.counts_are_trials:
        totals = (
            f"{letter} {count:,.0f}" for letter, count in zip(letters, data.counts @ data.rates, strict=True)
        )
        remarks.notes.append(f"Choices in all: {', '.join(totals)}.")
    for row in range(min(_MENUS_SHOWN, len(data))):
        shares = f" (a was chosen {data.rates[row, 0]:.0%} of the time)" if data.has_choices else ""
        remarks.notes.append(f"Menu {row}: {data.menus.describe(row)}{shares}")
