"""The public lab studies under RRM_DATA_DIR/studies, and which of them the lab model was designed on."""

import functools

import numpy as np
import pandas as pd

import rrm

DESIGN_FAMILIES = ("rieskamp_menus", "fifty_fifty", "stewart", "kable2017")


def catalogue(folder):
    frame = pd.read_csv(folder / "studies.csv", index_col="study")
    return frame.assign(designed_on=frame["family"].isin(DESIGN_FAMILIES))


@functools.cache
def study(folder, name):
    return rrm.load_dataset("table", path=folder / f"studies/{name}.csv.gz")


def stakes(menus):
    return float(np.median(menus.map_options(lambda each: each.magnitude).max(axis=1)))
