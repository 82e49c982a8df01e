"""Menus as the columns of the plain layout, and such a table as bytes."""

import pandas as pd

import rrm


def lottery_columns(menus: rrm.Menus) -> pd.DataFrame:
    """A row a menu: a_x1, a_p1, a_x2, …, b_x1, …, empty where a lottery has fewer outcomes."""
    menu, option, payoff, probability = menus.to_outcomes()
    outcomes = pd.DataFrame({"menu": menu, "option": option, "x": payoff, "p": probability})
    outcomes["number"] = outcomes.groupby(["menu", "option"]).cumcount() + 1
    columns = {}
    for (position, number), part in outcomes.set_index("menu").groupby(["option", "number"]):
        letter = chr(ord("a") + position)
        columns[f"{letter}_x{number}"] = part["x"]
        columns[f"{letter}_p{number}"] = part["p"]
    return pd.DataFrame(columns, index=range(len(menus)))


def as_csv(table: pd.DataFrame) -> bytes:
    """The same bytes on every system. Twelve digits keep all that was recorded, and no rounding error."""
    return str(table.to_csv(index=False, float_format="%.12g", lineterminator="\n")).encode()
