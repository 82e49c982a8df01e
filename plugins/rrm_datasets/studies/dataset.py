"""`dataset=studies`: several studies as one data set, either the public ones or those of a folder."""

import dataclasses
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import rrm
from rrm_datasets.public.collection import public_studies
from rrm_datasets.public.records import records
from rrm_datasets.studies import catalogue
from rrm_datasets.studies.folder import Source, sources_in
from rrm_datasets.studies.selection import named

_MOSTLY = 0.5  # Two studies overlap if they share more than this part of the smaller one's menus.


class _Selection(NamedTuple):
    names: list[str]
    notes: list[str]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Studies(rrm.Dataset):
    """The public studies, or a folder with a file a study and perhaps a table of families and credits.

    `only` and `without` name studies or families. Among the public studies, "pooled" names the twenty that
    the model of that name was fitted on. `mapping` is for a folder's files that have none of their own.
    """

    name: str = "studies"
    path: Any = None
    catalogue: Any = None
    mapping: Any = None
    without: str | tuple[str, ...] = ()
    only: str | tuple[str, ...] = ()

    def load(self) -> rrm.ChoiceData:
        data = self._public() if self.path is None else self._from_folder(Path(self.path).expanduser())
        assert data.studies
        members = data.studies.members
        own = [f"{name}: {line}" for name, each in members.items() for line in each.warnings]
        return dataclasses.replace(data, warnings=(*own, *data.warnings, *_relatives(data)))

    def _public(self) -> rrm.ChoiceData:
        if self.catalogue is not None or self.mapping is not None:
            raise rrm.ConfigError(
                "dataset.catalogue and dataset.mapping describe a folder of studies. Name it with "
                "dataset.path=FOLDER."
            )
        families = {name: record.family for name, record in records().items()}
        pooled = [name for name, record in records().items() if record.in_pooled]
        names, notes = self._selected(families, {"pooled": pooled})
        data = public_studies(names, all_needed=bool(self.only))
        return dataclasses.replace(data, notes=(*notes, *data.notes))

    def _from_folder(self, folder: Path) -> rrm.ChoiceData:
        if not folder.is_dir():
            raise rrm.DataError(f"There is no folder {folder} (looked from {Path.cwd()}).")
        place = Path(self.catalogue).expanduser() if self.catalogue else catalogue.usual_place(folder)
        other = [Path(each) for each in (place, self.mapping) if isinstance(each, str | Path)]
        sources = sources_in(folder, other)
        files = {source.path.name: name for name, source in sources.items() if source.path}
        listed = catalogue.read(place).for_files(files) if place else None
        families = {name: (listed and listed.families.get(name)) or name for name in sources}
        names, selection_notes = self._selected(families, {})
        members = self._members(folder, {name: sources[name] for name in names})
        data = rrm.ChoiceData.from_studies(
            members,
            {name: families[name] for name in members},
            {name: listed.credits.get(name, "") for name in members} if listed else {},
            name=folder.resolve().name,
        )
        notes = [f"Families and credits: {listed.how}" if listed else "Each study is a family of its own."]
        notes += selection_notes
        notes += [f"{name} ({families[name]}): {each!r}." for name, each in members.items()]
        checksums = dict(data.sources) | ({str(listed.path): listed.checksum} if listed else {})
        warnings = tuple(_mismatches(listed, sources))
        return dataclasses.replace(data, notes=tuple(notes), warnings=warnings, sources=checksums)

    def _selected(self, families: dict[str, str], sets: dict[str, list[str]]) -> _Selection:
        """The names of the studies to load, and a note of any that `without` removed."""
        wanted = named("only", self.only, families, sets) if self.only else list(families)
        left_out = [name for name in named("without", self.without, families, sets) if name in wanted]
        if wanted and left_out == wanted:
            raise rrm.DataError("dataset.without leaves no study to read.")
        notes = [f"Left out as asked: {', '.join(left_out)}."] if left_out else []
        return _Selection([name for name in wanted if name not in left_out], notes)

    def _members(self, folder: Path, sources: dict[str, Source]) -> dict[str, rrm.ChoiceData]:
        members, faults = {}, {}
        for name, source in sources.items():
            try:
                members[name] = source.load(self.mapping)
            except (rrm.DataError, rrm.ConfigError) as error:
                faults[name] = f"- {(source.path or source.mapping or folder).name}: {error}"
        if faults:
            raise rrm.DataError(
                "\n".join(
                    [
                        f"{len(faults)} of the {len(sources)} studies in {folder} cannot be read:",
                        *faults.values(),
                    ]
                )
                + "\nA study's settings go into a mapping beside it, such as "
                f"{next(iter(faults))}.yaml. To go on without them, add "
                f"'dataset.without=[{','.join(faults)}]'."
            )
        if not members:
            raise rrm.DataError(f"{folder} holds no study to read. Put a file there for each.")
        return members


def _mismatches(listed: catalogue.Catalogue | None, sources: dict[str, Source]) -> Iterator[str]:
    if listed is None:
        return
    if absent := [name for name in listed.families if name not in sources]:
        yield f"{listed.path} lists {', '.join(absent)}, for which the folder has no file."
    if not listed.has_families:
        yield f"{listed.path} has no column 'family', so each study is a family of its own."
    elif unlisted := [name for name in sources if name not in listed.families]:
        yield f"{listed.path} does not list {', '.join(unlisted)}, so each is a family of its own."


def _relatives(data: rrm.ChoiceData) -> Iterator[str]:
    """Studies that share their menus would flatter a model that is tested on one and trained on the other."""
    assert data.studies
    names, families = list(data.studies.members), data.studies.families
    groups = _alike_but_for_unit(data.menus)
    menus = {name: set(groups[data.studies.of_row == at].tolist()) for at, name in enumerate(names)}
    pairs = [
        f"{one} and {other}"
        for one, other in itertools.combinations(names, 2)
        if families[one] != families[other]
        and len(menus[one] & menus[other]) > _MOSTLY * min(len(menus[one]), len(menus[other]))
    ]
    if pairs:
        more = f"; and {len(pairs) - 6} more pairs" if len(pairs) > 6 else ""
        yield (
            f"Studies of different families share most of their menus, in one unit of money or another: "
            f"{'; '.join(pairs[:6])}"
            f"{more}. A test on one is then no test on "
            "new menus. Give them one family in studies.csv, with the columns study and family."
        )


def _alike_but_for_unit(menus: rrm.Menus) -> rrm.Array:
    """A number a menu, which neither the order of its options nor the unit of money changes."""
    menu, option, payoff, chance = menus.to_outcomes()
    largest = menus.map_options(lambda each: each.magnitude).max(axis=1)
    scaled = np.round(payoff / np.where(largest > 0, largest, 1)[menu], 6)
    return rrm.ChoiceData.without_choices(rrm.Menus.from_outcomes(menu, option, scaled, chance)).groups
