"""The public lab studies under RRM_DATA_DIR/studies, and which of them the lab model was designed on."""

import functools

import numpy as np
import pandas as pd

import rrm

DESIGN_FAMILIES = ("rieskamp_menus", "fifty_fifty", "stewart", "kable2017")


@functools.cache
def _twenty():
    return rrm.load_dataset("studies", only="pooled").studies


def catalogue():
    rows = {
        name: (_twenty().families[name], len(data), data.counts.sum())
        for name, data in _twenty().members.items()
    }
    frame = pd.DataFrame.from_dict(rows, "index", columns=["family", "menus", "trials"]).sort_index()
    return frame.rename_axis("study").assign(designed_on=frame["family"].isin(DESIGN_FAMILIES))


def study(name):
    return _twenty().members[name]


def stakes(menus):
    return float(np.median(menus.map_options(lambda each: each.magnitude).max(axis=1)))
