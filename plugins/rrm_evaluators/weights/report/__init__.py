"""Metrics, wording, tables and figures, made from this group's findings."""

from rrm_evaluators.weights.report import curves as curves
from rrm_evaluators.weights.report import responsibility as responsibility
from rrm_evaluators.weights.report import statics as statics
