"""Results as text in the terminal."""

import dataclasses
import sys
from collections.abc import Sequence

import rich.box
import rich.console
import rich.table

from rrm._plugins.evaluators import Result, Table
from rrm._report import cells

_MOST_ROWS = 30


def show(result: Result) -> None:
    if not result.flattened():
        return
    print(f"\n== {result.title} ==")
    for line in result.text:
        print(line)
    for table in result.tables:
        if table.headline:
            show_table(table)
    for line in result.warnings:
        print(f"Warning: {line}")
    # Further sections are for the report, apart from what must not be missed.
    for section in (each for each in result.flattened() if each is not result):
        for table in (table for table in section.tables if table.headline):
            show_table(table)
        for line in (line for line in section.warnings if line not in result.warnings):
            print(f"Warning: {line}")
    sys.stdout.flush()


def show_summary(results: Sequence[Result]) -> None:
    """The first summary and every warning of the run. Without a summary, each result in turn."""
    summary = next((result for result in results if result.summary), None)
    if summary is None:
        for result in results:
            show(result)
        return
    warnings = [
        line for result in (summary, *results) for each in result.flattened() for line in each.warnings
    ]
    show(dataclasses.replace(summary, warnings=list(dict.fromkeys(warnings)), sections=[]))


def show_table(table: Table, most_rows: int = _MOST_ROWS) -> None:
    header, numeric, rows = cells.formatted(table)
    drawn = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    for index, (name, number) in enumerate(zip(header, numeric, strict=True)):
        # Numbers are never cut short, however narrow the terminal.
        least = max((len(row[index]) for row in rows), default=1) if number else None
        drawn.add_column(name, justify="right" if number else "left", overflow="fold", min_width=least)
    for row in rows[:most_rows]:
        drawn.add_row(*row)
    width = None if sys.stdout.isatty() else 160
    console = rich.console.Console(markup=False, highlight=False, emoji=False, width=width)
    console.print(f"\n{table.caption}")
    console.print(drawn, crop=False)
    if len(table.frame) > most_rows:
        console.print(f"… and {len(table.frame) - most_rows:,} more rows in tables/{table.name}.csv")
