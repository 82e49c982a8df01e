"""Python for the raw files that no mapping can describe.

Each function takes a study's raw files, by file name, and returns one table. The study's mapping then reads
that table, unless it has none because the table is in the plain layout already.
"""

import io
import json
import re
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.downloads.files import content_of
from rrm_datasets.public.kahneman_tversky import PROBLEMS
from rrm_datasets.public.plain_layout import lottery_columns

RawFiles = Mapping[str, Path]


def bernacer2019(files: RawFiles) -> pd.DataFrame:
    """The numbers stand in single quotation marks, under no header."""
    names = ["amount", "percent", "side", "key"]
    runs = [
        pd.read_csv(_opened(path), sep="\t", quotechar="'", names=names, index_col=False).assign(file=name)
        for name, path in files.items()
    ]
    trials = pd.concat(runs, ignore_index=True)
    return trials.assign(subject=trials["file"].str.extract(r"_sub(\d+)_")[0])


def choices13k_nofeedback(files: RawFiles) -> pd.DataFrame:
    """The lotteries are in a second file, under the row's position."""
    rows = pd.read_csv(_opened(files["c13k_selections.csv"]))
    rows = rows[~rows["Feedback"] & ~rows["Amb"]]
    problems = json.load(_opened(files["c13k_problems.json"]))
    outcomes = [
        (menu, option, payoff, probability)
        for menu, row in enumerate(rows.index)
        for option, gamble in enumerate("AB")
        for probability, payoff in problems[str(row)][gamble]
    ]
    names = {"bRate": "b_rate", "n": "n", "Problem": "problem", "Corr": "corr"}
    answers = rows[list(names)].rename(columns=names).reset_index(drop=True)
    return lottery_columns(rrm.Menus.from_outcomes(*np.array(outcomes).T)).join(answers)


def feng2024(files: RawFiles) -> pd.DataFrame:
    """Each subject's trials are a matrix inside an array of structs."""
    import scipy.io

    positions = {"trial": 0, "sure": 2, "gain": 3, "loss": 4, "gambled": 6}
    parts = []
    for name, path in files.items():
        people = scipy.io.loadmat(_opened(path), squeeze_me=True)["alldata"]["data"]
        for subject, matrix in enumerate(people):
            trials = pd.DataFrame(matrix[:, list(positions.values())], columns=list(positions), dtype=float)
            parts.append(trials.assign(file=name, subject=subject))
    return pd.concat(parts, ignore_index=True)


def kahneman1979(files: RawFiles) -> pd.DataFrame:
    """The published figures, which need no file."""
    menus = rrm.Menus.from_lotteries([[problem.a, problem.b] for problem in PROBLEMS])
    return lottery_columns(menus).assign(
        b_rate=[problem.b_rate for problem in PROBLEMS],
        n=[problem.n for problem in PROBLEMS],
        problem=[problem.number for problem in PROBLEMS],
    )


def lejarraga2019(files: RawFiles) -> pd.DataFrame:
    """Matrices of problems by subjects, whose rows are not in the order of the table of problems."""
    problem_of_row = [*range(1, 26), *range(82, 92), *range(26, 82)]
    problems = pd.read_csv(_opened(files["LotteryProblems.csv"]), encoding="utf-8-sig", index_col="Number")
    parts = []
    for condition in ("Mouse", "Click"):
        for session in (1, 2):
            matrix = _matrix(files[f"{condition}_Trial{session}.txt"]).set_axis(problem_of_row)
            parts.append(_row_a_trial(matrix).assign(condition=condition.lower(), session=session))
    return pd.concat(parts, ignore_index=True).join(problems, on="problem")


def molter2021(files: RawFiles) -> pd.DataFrame:
    """A row a screen, of which few are choices. Only the columns that matter are parsed, of 128 MB."""
    numbers = ["p0", "p1", "m0", "m1", "choice"]
    parts = []
    for name, path in files.items():
        screens = pd.read_csv(_opened(path), usecols=["trial_type", "phase", *numbers], dtype=str)
        is_choice = (screens["trial_type"] == "two-gamble-sequence") & (screens["phase"] == "experimental")
        is_answered = screens["choice"] != '"'  # A lone quotation mark stands for no value.
        parts.append(screens.loc[is_choice & is_answered, numbers].astype(float).assign(file=name))
    trials = pd.concat(parts, ignore_index=True)
    return trials.assign(x0=(10 * trials["m0"]).round(8), x1=(10 * trials["m1"]).round(8))


def narps2019(files: RawFiles) -> pd.DataFrame:
    """Each subject's group is in a table of participants."""
    groups = pd.read_csv(_opened(files["participants.tsv"]), sep="\t", index_col="participant_id")["group"]
    runs = [
        pd.read_csv(_opened(path), sep="\t").assign(file=name, subject=name.partition("_")[0])
        for name, path in files.items()
        if name != "participants.tsv"
    ]
    return pd.concat(runs, ignore_index=True).join(groups, on="subject")


def pachur2014(files: RawFiles) -> pd.DataFrame:
    """A payoff is the amount of money that the subject had given for an event."""
    events = _matrix(files["events.txt"]).to_numpy()
    chances = _matrix(files["probabilities.txt"]).to_numpy()
    amounts = _matrix(files["monetary_evaluations.txt"]).to_numpy()
    trials = _row_a_trial(_matrix(files["choices_money.txt"]))
    problem, subject = trials["problem"].to_numpy(), trials["subject"].to_numpy()
    for position, letter in enumerate("ab"):
        amount = amounts[events[problem, position] - 1, subject]
        trials[f"{letter}_amount"] = amount
        trials[f"{letter}_chance"] = np.where(amount == 0, 1.0, chances[problem, position])
    are_equal = (trials["a_amount"] == trials["b_amount"]) & (trials["a_chance"] == trials["b_chance"])
    return trials.assign(problem=problem + 1)[~are_equal]


def pachur2017(files: RawFiles) -> pd.DataFrame:
    """One sheet has a column for each subject and then the lotteries, and another the age groups."""
    (path,) = files.values()
    with pd.ExcelFile(_opened(path)) as book:
        answers = pd.read_excel(book, "Choice task", header=None, skiprows=2, usecols="B:DS")
        # By position, since the sheet's labels for the two options stand one column off.
        names = ["a_x1", "a_p1", "a_x2", "a_p2", "b_x1", "b_p1", "b_x2", "b_p2"]
        lotteries = pd.read_excel(book, "Choice task", header=None, skiprows=2, usecols="DU:EB", names=names)
        people = pd.read_excel(book, "Data", usecols=["Subject", "Age_group"])
    groups = people.drop_duplicates().set_index("Subject")
    trials = _row_a_trial(answers.set_axis(range(1, answers.shape[1] + 1), axis=1))
    return trials.join(lotteries, on="problem").join(groups, on="subject")


def ruggeri2020(files: RawFiles) -> pd.DataFrame:
    """A column an item. The file holds no lotteries: they are Kahneman and Tversky's at twice the amounts."""
    (path,) = files.values()
    items = [item for item in range(1, 18) if item != 11]  # Item 11 is left out because it has two stages.
    people = pd.read_csv(_opened(path), usecols=[*map(str, items), "Country", "Sample"])
    trials = _row_a_trial(people[list(map(str, items))].T.set_axis(items))
    menus = rrm.Menus.from_lotteries([[problem.a, problem.b] for problem in PROBLEMS]).scaled(2)
    lotteries = lottery_columns(menus).set_axis(items)
    return trials.join(lotteries, on="problem").join(people[["Country", "Sample"]], on="subject")


_LOTTERY = (
    r"The outcomes of lottery (?P<{0}>\w) are (?P<{0}_x1>\S+) with 50% chance "
    r"and (?P<{0}_x2>\S+) with 50% chance\. "
)
_TRIAL = re.compile(_LOTTERY.format("a") + _LOTTERY.format("b") + r"You choose <<(?P<chosen>\w)>>")


def spektor2024(files: RawFiles) -> pd.DataFrame:
    """Each subject's trials are sentences, with the lotteries named by letters that differ by subject."""
    with zipfile.ZipFile(_opened(files["prompts.jsonl.zip"])) as archive:
        people = [json.loads(line) for line in archive.read("prompts.jsonl").splitlines()]
    trials: list[dict[str, Any]] = []
    for subject, person in enumerate(people):
        about = {"subject": subject, "experiment": person["experiment"]}
        for line in person["text"].splitlines():
            if heading := re.fullmatch(r"Session (\d):", line.strip()):
                about["session"] = heading[1]
            elif trial := _TRIAL.match(line):
                choice = {trial["a"]: "a", trial["b"]: "b"}[trial["chosen"]]
                payoffs = {name: float(trial[name]) for name in ("a_x1", "a_x2", "b_x1", "b_x2")}
                trials.append(about | payoffs | {"choice": choice})
    return pd.DataFrame(trials)


def vives2023(files: RawFiles) -> pd.DataFrame:
    """The table reader would refuse the table of gambles, for faults in some that the mapping drops."""
    gambles = pd.read_csv(_opened(files["gamble_ids.csv"]), index_col="gamble_id")
    return pd.read_csv(_opened(files["gambles.csv"])).join(gambles, on="gamble")


def _opened(path: Path) -> io.BytesIO:
    return io.BytesIO(content_of(path))


def _matrix(path: Path) -> pd.DataFrame:
    return pd.read_csv(_opened(path), sep="\t", header=None)


def _row_a_trial(matrix: pd.DataFrame) -> pd.DataFrame:
    """From a row a problem and a column a subject, subject by subject."""
    long = matrix.melt(var_name="subject", value_name="answer", ignore_index=False)
    return long.reset_index(names="problem").astype({"subject": int})


RESHAPERS: dict[str, Callable[[RawFiles], pd.DataFrame]] = {
    function.__name__: function
    for function in (
        bernacer2019,
        choices13k_nofeedback,
        feng2024,
        kahneman1979,
        lejarraga2019,
        molter2021,
        narps2019,
        pachur2014,
        pachur2017,
        ruggeri2020,
        spektor2024,
        vives2023,
    )
}
