"""For a model's own posterior: the sampler, and the subjects' design. See docs/api.md."""

from rrm._fitting.hmc import Density
from rrm._fitting.metric import Layout
from rrm._fitting.panel import Units
from rrm._fitting.sampler import Sample, sample

__all__ = ["Density", "Layout", "Sample", "Units", "sample"]
