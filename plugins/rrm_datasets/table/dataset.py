"""`dataset=table`: its settings, from a mapping or given directly, and the data with its account."""

import dataclasses
from pathlib import Path
from typing import Any, NamedTuple

import yaml

import rrm
from rrm_datasets.table.account.alternatives import checked_guesses
from rrm_datasets.table.account.description import notes_on
from rrm_datasets.table.account.idle import refuse_idle_settings
from rrm_datasets.table.account.overlooked import answers_overlooked
from rrm_datasets.table.account.restarts import restarting_ids
from rrm_datasets.table.account.sense import sense_of
from rrm_datasets.table.account.suspicions import warnings_about
from rrm_datasets.table.cells.files import Parsed
from rrm_datasets.table.hints import CONFIRM, OPEN, Proposal, Unclear, as_mapping
from rrm_datasets.table.reading import Reading, read
from rrm_datasets.table.settings import Settings, several

# A filter that is given directly joins the mapping's, and does not replace them.
_ADDED_UP = ("where", "drop")
_MOST_GUESSES = 10


@dataclasses.dataclass(frozen=True, kw_only=True)
class Table(Settings):
    """Your own files: CSV, Excel, R, SPSS, Stata, MATLAB, JSON, Parquet or z-Tree, or a DataFrame."""

    name: str = "table"
    # Handed on to configured copies, so that a failed load, its starter and the next try parse a file once.
    _parsed: Parsed | None = dataclasses.field(default=None, compare=False, repr=False)

    def load(self) -> rrm.ChoiceData:
        mapped = self._with_mapping()
        reading = mapped.table._read()
        refuse_idle_settings(reading)
        sense, ids = sense_of(reading.data), restarting_ids(reading)
        notes = (*notes_on(reading, sense), *ids.notes)
        warnings = (*mapped.warnings, *warnings_about(reading, sense), *ids.warnings)
        # No starter mapping will need the parsed cells, and they are large.
        if reading.found and self._parsed:
            self._parsed.clear()
        return dataclasses.replace(reading.data, notes=notes, warnings=warnings)

    def starter(self) -> str | None:
        """Each error's own proposal is tried in turn, until the table reads or only the user can go on."""
        table = given = self._with_mapping().table
        guesses: dict[str, Proposal] = {}
        for _ in range(_MOST_GUESSES):
            new = [each for each in table._proposals(guesses) if each != guesses.get(each.setting)]
            new = [_added_to(table, each) for each in new]
            guesses |= {each.setting: each for each in new}
            if not new or any(each.is_open for each in new):
                break
            table = table.configured(**{each.setting: each.value for each in new})
        if not guesses:
            return None
        known = [Proposal(key, value, "") for key, value in given.given.items() if key not in guesses]
        return f"# Check each line marked {CONFIRM} and delete its mark. Replace any {OPEN}.\n" + as_mapping(
            [*known, *guesses.values()]
        )

    def _read(self) -> Reading:
        if self.path is None:
            raise rrm.ConfigError("Say which file to read with dataset.path=FILE.")
        if still_open := [key for key, value in self.given.items() if key != "path" and OPEN in repr(value)]:
            raise rrm.ConfigError(
                f"dataset.{still_open[0]} still holds {OPEN}. Put the right value in its place."
            )
        return read(self, {} if self._parsed is None else self._parsed)

    def _proposals(self, guesses: dict[str, Proposal]) -> list[Proposal]:
        try:
            reading = self._read()
        except rrm.RRMError as error:
            return list(error.proposals) if isinstance(error, Unclear) else []
        if found := answers_overlooked(reading):
            return [found.proposal]
        return checked_guesses(reading, guesses) if guesses else []

    def _with_mapping(self) -> "_Mapped":
        """The mapping's settings, under those that were given directly; and a warning if it is a draft."""
        if self._parsed is None and (self.path is not None or self.mapping is not None):
            # This never happens to the registry's own dataset, which has no path and which all would share.
            object.__setattr__(self, "_parsed", {})
        if self.mapping is None:
            return _Mapped(self, [])
        content, folder, marks = self.mapping, Path(), 0
        if not isinstance(content, dict):
            try:
                file = Path(content)
                written = file.read_bytes()
                content, folder = self.settings_from(written), file.parent
                marks = written.count(f"# {CONFIRM}:".encode())
            except (OSError, TypeError, yaml.YAMLError, rrm.ConfigError) as error:
                raise rrm.ConfigError(f"The mapping {self.mapping} cannot be read: {error}") from None
        content = content.get("dataset", content) if isinstance(content, dict) else None
        if not isinstance(content, dict):
            raise rrm.ConfigError(f"The mapping {self.mapping} must be KEY: VALUE lines.")
        mapped = {str(key): value for key, value in content.items() if key not in ("name", "mapping")}
        mapped |= {
            key: folder / mapped[key]
            for key in ("path", "menus_path")
            if isinstance(mapped.get(key), str) and mapped[key] != OPEN
        }
        direct: dict[str, Any] = self.given | {"mapping": None}
        direct |= {
            key: mapped[key] | direct.get(key, {}) for key in _ADDED_UP if isinstance(mapped.get(key), dict)
        }
        warning = f"{self.mapping} has {marks} guesses marked {CONFIRM}. Check each, and delete its mark."
        return _Mapped(self.configured(**(mapped | direct)), [warning] if marks else [])


class _Mapped(NamedTuple):
    table: Table
    warnings: list[str]


def _added_to(table: Table, proposal: Proposal) -> Proposal:
    """A further column joins those that a setting names already."""
    old, new = getattr(table, proposal.setting), proposal.value
    if proposal.setting == "percent":
        new = list(dict.fromkeys([*several(old), *new]))
    elif proposal.setting in (*_ADDED_UP, "out_of") and isinstance(old, dict):
        new = old | new
    return dataclasses.replace(proposal, value=new)
