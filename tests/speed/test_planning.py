"""The time to choose a design and to predict its power, in processor seconds."""

import time

import pytest

import rrm

pytestmark = pytest.mark.speed


def timed(evaluator, load):
    started = time.process_time()
    result = rrm.Study(load(), ["rule_gating_lab"], workers=1).evaluate(evaluator)
    return result, time.process_time() - started


def test_design_and_power():
    seconds = {}
    for count in (5000, 10_000, 20_000):
        result, seconds[count] = timed(
            "design", lambda count=count: rrm.load_dataset("candidates", count=count)
        )
        print(f"\n60 menus from {count:,} candidates: {seconds[count]:.1f} s")
    power = timed("power", lambda: rrm.ChoiceData.without_choices(result.findings.menus))[1]
    print(f"The quick power analysis: {power:.1f} s")
    assert seconds[20_000] / seconds[5000] < 4.5
