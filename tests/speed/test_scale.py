"""Time and memory as the data grows, each size in a process of its own. Memory is asserted, time printed."""

import gzip
import resource
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rrm
from tests.support import metrics, run

pytestmark = [pytest.mark.speed, pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's figures")]
PEAK = """
import atexit, re, pathlib
status = pathlib.Path("/proc/self/status")
atexit.register(lambda: print("peak", re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1]))
import sys, rrm, rrm._cli.main
"""


def measured(label, script, *arguments, **options):
    start = time.perf_counter()
    printed = run("-c", PEAK + script, *arguments, command=[sys.executable], **options)
    gigabytes = int(printed.rpartition("peak ")[2].split()[0]) / 2**20
    print(f"\n{label}: {time.perf_counter() - start:.1f} s, {gigabytes:.2f} GB", end="")
    return gigabytes, printed


COMMAND_LINE = "sys.exit(rrm._cli.main.main(sys.argv[1:]))"


def test_more_menus():
    for menus in (9831, 98_310, 1_000_000):
        settings = [
            f"dataset.menus={menus}",
            "models=rule_gating",
            "protocol.splits=1",
            "protocol.learning_rates=0.01",
        ]
        settings += ["protocol.bootstrap=0", "workers=1", "output_dir=out"]
        gigabytes, _ = measured(f"{menus:,} simulated menus, two fits and a report", COMMAND_LINE, *settings)
        assert metrics()["data/menus"] == menus
        assert metrics()["cv/rule_gating/mse"] < 0.003
    assert gigabytes < 4


def test_more_trials():
    random = np.random.default_rng(0)
    for rows in (50_000, 500_000, 5_000_000):
        menu = random.integers(2000, size=rows)
        columns = {
            "subject": np.arange(rows) // 200,
            "a_x1": menu,
            "a_p1": 0.25,
            "a_x2": -(menu % 7),
            "b_x1": menu // 5,
        }
        columns |= {
            "choice": np.array(["a", "b"])[random.integers(2, size=rows)],
            "rt": random.random(rows).round(3),
        }
        pd.DataFrame(columns).to_csv("trials.csv", index=False)
        script = (
            "data = rrm.load_dataset('table', path='trials.csv'); print(data); "
            "rrm.RandomRuleModel(ridge=0.01).fit(data)"
        )
        gigabytes, printed = measured(f"{rows:,} simulated trials, read and fitted", script)
        assert f"2,000 menus, {rows:,} trials" in printed
    assert gigabytes < 2


WIDE = """
import time
def table(kind, count):
    plain = {"a_x1": 30, "a_p1": 0.5, "a_x2": 0, "b_x1": "{row}"}
    mapped = {"options": {"a": {"payoffs": ["gain"]}, "b": {"payoffs": [1]}}}
    half = range(1, count // 4 + 1)
    return {
        "lottery columns": (
            {f"{o}_{c}{k}": k if c == "x" else 1 / len(half) for o in "ab" for k in half for c in "xp"}
            | {"a_x1": "{row}", "choice": "a"},
            {},
        ),
        "unused columns": (plain | {"choice": "a"} | {f"note{k}": k for k in range(count)}, {}),
        "questions": ({f"Q{k}": "a" for k in range(count)}, {"menus_path": "menus.csv", "key": "q"}),
        "subjects": (plain | {f"S{k}": "a" for k in range(count)}, {"subject_columns": "S*"}),
        "oTree columns": (
            {f"t.{k}.player.{c}": v for k in range(count // 2) for c, v in (("gain", k), ("choice", "a"))},
            mapped,
        ),
        "unknown columns, refused": ({f"c{k}": k for k in range(count)}, {}),
        "too many outcomes, refused": (
            {f"a_{c}{k}": 1 for k in range(1, count // 2 + 2002) for c in "xp"} | {"b_x1": 1}, {}
        ),
    }[kind]
def seconds(count):
    columns, settings = table(sys.argv[1], count)
    line = ",".join(map(str, columns.values()))
    open("wide.csv", "w").write("\\n".join([",".join(columns), *(line.format(row=k) for k in range(100))]))
    menus = "".join(f"Q{k},30,0.5,0,{k}\\n" for k in range(count))
    open("menus.csv", "w").write(f"q,a_x1,a_p1,a_x2,b_x1\\n{menus}")
    start = time.process_time()
    try:
        assert rrm.load_dataset("table", path="wide.csv", **settings).counts.sum() >= 100
        assert "refused" not in sys.argv[1]
    except rrm.DataError:
        assert "refused" in sys.argv[1]
    return time.process_time() - start
seconds(8)
print("seconds", *(seconds(int(count)) for count in sys.argv[2:]), "end")
"""


@pytest.mark.parametrize(
    "kind",
    [
        "lottery columns",
        "unused columns",
        "questions",
        "subjects",
        "oTree columns",
        "unknown columns, refused",
        "too many outcomes, refused",
    ],
)
def test_more_columns(kind):
    """A hundred rows. Ten times the columns must take under twice ten times the processor time."""
    sizes = (1000, 10_000) if "refused" in kind else (400, 4000)
    _, printed = measured(kind, WIDE, kind, *sizes)
    few, many = map(float, printed.partition("seconds ")[2].partition(" end")[0].split())
    print(
        f"; reading {sizes[0]:,} takes {few:.2f} s of processor time, and {sizes[1]:,} {many:.2f} s", end=""
    )
    assert many < 20 * few


def test_one_long_lottery():
    script = """
long = dict.fromkeys(range(int(sys.argv[1])), 1 / int(sys.argv[1]))
menus = rrm.Menus.from_lotteries([[{k: 0.5, 0: 0.5}, {20: 1}] for k in range(1, 5001)] + [[long, long]])
rrm.load_model("choices13k_extended").predict(menus)
"""
    short, long = (
        measured(f"5,000 small menus and one of {n:,} outcomes a side", script, n)[0] for n in (2, 1000)
    )
    assert long < short + 0.25


@pytest.mark.parametrize("excess", ["outcomes", "options", "columns", "rows", "bytes"])
def test_past_a_limit_the_refusal_is_quick(excess):
    header = "a_x1,a_p1,a_x2,b_x1,choice\n"
    parts = {
        "outcomes": ["menu,option,x,p\n1,b,1,1\n", *(f"1,a,{k},0.00001\n" for k in range(100_000))],
        "options": ["menu,option,x,p\n", *(f"1,{k},5,1\n" for k in range(100_000))],
        "columns": [",".join(f"c{k}" for k in range(200_000)), "\n1"],
        "rows": [header, *["1,1,0,2,a\n" * 1_000_000] * 21],
        "bytes": [header, *["0" * 2**24] * 256],
    }[excess]
    with gzip.open(Path("big.csv.gz"), "wt", compresslevel=1) as file:
        file.writelines(parts)

    def capped():
        resource.setrlimit(resource.RLIMIT_DATA, (3 << 30, 3 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

    _, printed = measured(
        f"too many {excess}",
        COMMAND_LINE,
        "dataset=table",
        "dataset.path=big.csv.gz",
        code=1,
        preexec_fn=capped,
    )
    assert "limit" in printed or "from 2 to 26" in printed


def test_a_lab_run(real_data):
    settings = ["experiment=lab", "dataset=pachur2017", "compare=age_group", "output_dir=out"]
    gigabytes, _ = measured("pachur2017 by age group", COMMAND_LINE, *settings)
    assert gigabytes < 1 and metrics()["sampler/rhat"] <= 1.05


def test_a_lab_fit_with_more_subjects(real_data):
    """The same number of moves each time, since how many a posterior needs depends on the data."""
    whole, seconds = pd.read_csv(real_data / "studies/feng2024.csv.gz"), {}
    for subjects in (10, 100, 400, 1600):  # the first compiles
        data, start = rrm.load_dataset("table", path=whole[whole["subject"] <= subjects]), time.process_time()
        assert (
            len(rrm.component("model", "rule_gating_lab", draws=100).fit(data, workers=1).subjects)
            == subjects
        )
        seconds[subjects] = time.process_time() - start
    print(
        "\nagainst 100 subjects:", {count: round(seconds[count] / seconds[100], 1) for count in (400, 1600)}
    )
