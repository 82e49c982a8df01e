"""`dataset=studies`: every study of a folder, or an error that names each one that cannot be read."""

import dataclasses
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import rrm
from rrm_datasets.studies import catalogue
from rrm_datasets.studies.folder import Source, sources_in

_MOSTLY = 0.5  # of a study's menus


@dataclasses.dataclass(frozen=True, kw_only=True)
class Studies(rrm.Dataset):
    """A folder with a file a study, and perhaps a table of their families and credits.

    `mapping` is for the files that have none of their own. `without` names studies or families to leave out.
    """

    name: str = "studies"
    path: Any = None
    catalogue: Any = None
    mapping: Any = None
    without: str | tuple[str, ...] = ()

    def load(self) -> rrm.ChoiceData:
        if self.path is None:
            raise rrm.ConfigError("Say which folder holds the studies with dataset.path=FOLDER.")
        folder = Path(self.path).expanduser()
        if not folder.is_dir():
            raise rrm.DataError(f"There is no folder {folder} (looked from {Path.cwd()}).")
        place = Path(self.catalogue).expanduser() if self.catalogue else catalogue.usual_place(folder)
        other = [Path(each) for each in (place, self.mapping) if isinstance(each, str | Path)]
        sources = sources_in(folder, other)
        files = {source.path.name: name for name, source in sources.items() if source.path}
        listed = catalogue.read(place).for_files(files) if place else None
        families = {name: (listed and listed.families.get(name)) or name for name in sources}
        left_out = self._left_out(families)
        members = self._members(folder, {name: sources[name] for name in sources if name not in left_out})
        data = rrm.ChoiceData.from_studies(
            members,
            {name: families[name] for name in members},
            {name: listed.credits.get(name, "") for name in members} if listed else {},
            name=folder.resolve().name,
        )
        notes = [f"Families and credits: {listed.how}" if listed else "Each study is a family of its own."]
        notes += [f"Left out as asked: {', '.join(left_out)}."] if left_out else []
        notes += [f"{name} ({families[name]}): {each!r}." for name, each in members.items()]
        warnings = [f"{name}: {line}" for name, each in members.items() for line in each.warnings]
        warnings += [*_mismatches(listed, sources), *_relatives(data)]
        checksums = dict(data.sources) | ({str(listed.path): listed.checksum} if listed else {})
        return dataclasses.replace(data, notes=tuple(notes), warnings=tuple(warnings), sources=checksums)

    def _left_out(self, families: dict[str, str]) -> list[str]:
        asked = [self.without] if isinstance(self.without, str) else self.without
        known = sorted({*families, *families.values()})
        for name in set(asked) - set(known):
            raise rrm.ConfigError(f"dataset.without names '{name}', which is none of {', '.join(known)}.")
        return [name for name, family in families.items() if name in asked or family in asked]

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
        yield (
            f"Studies of different families share most of their menus, in one unit of money or another: "
            f"{'; '.join(pairs[:6])}"
            f"{f'; and {len(pairs) - 6} more pairs' * (len(pairs) > 6)}. A test on one is then no test on "
            "new menus. Give them one family in studies.csv, with the columns study and family."
        )


def _alike_but_for_unit(menus: rrm.Menus) -> rrm.Array:
    """A number a menu, which neither the order of its options nor the unit of money changes."""
    menu, option, payoff, chance = menus.to_outcomes()
    largest = menus.map_options(lambda each: each.magnitude).max(axis=1)
    scaled = np.round(payoff / np.where(largest > 0, largest, 1)[menu], 6)
    return rrm.ChoiceData.without_choices(rrm.Menus.from_outcomes(menu, option, scaled, chance)).groups
