"""One small study in many forms, and ways to read it."""

import io
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

import rrm
from rrm._cli.inspection import described

CLEAN = """subject,a_x1,a_p1,a_x2,a_p2,b_x1,b_p1,choice
Zoë,1200.5,0.25,-10,0.75,45,1,a
Zoë,100,0.5,0,0.5,45.25,1,b
s2,0,0.5,100,0.5,45.25,1,a
s2,1200.5,0.25,-10,0.75,45,1,a
"""


EXPECTED = [
    ([{-10: 0.75, 1200.5: 0.25}, {45: 1}], [1, 0], 2),
    ([{0: 0.5, 100: 0.5}, {45.25: 1}], [0.5, 0.5], 2),
]


FRAME = pd.read_csv(io.StringIO(CLEAN))


HEAD, ONE, TWO = "a_x1,a_p1,a_x2,b_x1", "1200.5,0.25,-10,45", "100,0.5,0,45.25"


BY_OUTCOME = (
    [("a", 1200.5, 0.25), ("a", -10, 0.75), ("b", 45, 1)],
    [("b", 45.25, 1), ("a", 100, 0.5), ("a", 0, 0.5)],
)


TRIALS = [("x", 1, 0, "a"), ("x", 2, 1, "b"), ("y", 1, 1, "a"), ("y", 2, 0, "a")]


LAYOUTS = {
    "rates": (f"{HEAD},b_rate,n\n{ONE},0,2\n{TWO},50%,2\n{TWO},NA,5\n", {}),
    "rates to merge": (f"{HEAD},a_rate,n\n{ONE},1,2\n{TWO},1,1\n{TWO},0,1\n", {}),
    "counts": (f"{HEAD},n_a,n_b\n{ONE},2,0\n{TWO},1,1\n", {}),
    "count of total": (f"{HEAD},risky,of\n{ONE},2,2\n{TWO},1,2\n", {"counts": {"a": "risky"}, "n": "of"}),
    "a column a subject": (
        f"{HEAD},S1,S2,S3\n{ONE},1,1,\n{TWO},2,-9,1\n",
        {"subject_columns": "S*", "codes": [1, 2], "missing": -9},
    ),
    "left and right": (
        f"left_x1,left_p1,left_x2,right_x1,choice\n{ONE},L\n{ONE},left\n{TWO},Right\n{TWO},l\n",
        {},
    ),
    "a row an outcome": (
        "subject,trial,option,payoff,probability,choice\n"
        + "".join(f"{s},{t},{o},{x},{p},{c}\n" for s, t, m, c in TRIALS for o, x, p in BY_OUTCOME[m]),
        {},
    ),
    "a row an outcome, flagged": (
        "subject,trial,option,outcome,payoff,prob,chosen\n"
        + "".join(
            f"{s},{t},{o},1,{x},{p},{int(o == c)}\n" for s, t, m, c in TRIALS for o, x, p in BY_OUTCOME[m]
        ),
        {},
    ),
    "a row an option": (
        "menu,option,x1,p1,x2,count\n7,A,1200.5,0.25,-10,2\n7,B,45,1,,0\n8,B,45.25,1,,1\n8,A,100,0.5,0,1\n",
        {},
    ),
    "a row an option, rates": (
        "q,side,hi,p,lo,share,n\n7,2,45,1,,0,2\n7,1,1200.5,0.25,-10,1,2\n8,2,45.25,1,,0.5,2\n8,1,100,0.5,0,0.5,2\n",
        {"menu": "q", "option": "side", "payoffs": ["hi", "lo"], "probabilities": ["p"]},
    ),
    "cpc": (
        "Ha,pHa,La,Hb,pHb,Lb,Apay,Bpay,B\n"
        + "".join(f"{m},1,0,7,8,{b}\n" for m, b in ((ONE, 0), (ONE, 0), (TWO, 1), (TWO, 0))),
        {},
    ),
    "accept or reject": (
        "win,p,lose,sure,said\n1200.5,0.25,10,45,Accept\n1200.5,0.25,10,45,accept\n100,0.5,0,45.25,reject\n100,0.5,0,45.25,accept\n",
        {
            "options": {
                "accept": {"payoffs": ["win", "-lose"], "probabilities": "p"},
                "reject": {"payoffs": "sure"},
            },
            "choice": "said",
        },
    ),
}


def load(content, name="t.csv", **settings):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return rrm.load_dataset("table", path=name, **settings)


def european(content):
    return content.replace(",", ";").replace(".", ",")


def read(path, **settings):
    return rrm.load_dataset("table", path=path, **settings)


def refusal(content, name="t.csv", **settings):
    with pytest.raises(rrm.RRMError) as caught:
        load(content, name, **settings)
    return str(caught.value)


def following(hint, *which, name="t.csv", **settings):
    """The data once some of a hint's settings are pasted into a shell, by their order in the hint."""
    offered = re.findall(r"'dataset\.[^']*'|\bdataset\.[\w.]+=\w+", hint)
    pasted = described([name], [shlex.split(offered[at])[0] for at in which])
    return rrm.load_dataset(pasted, **settings)


def share_of_a(data):
    """By b's expected value."""
    return {
        round(data.menus.lottery(row, 1).mean, 9): round(data.rates[row, 0], 9) for row in range(len(data))
    }
