"""Metrics, wording, tables and figures, made from this group's findings."""

from rrm_evaluators.people.report import individuals as individuals
from rrm_evaluators.people.report import types as types
