"""Whether what a page shows is what a fresh run gives.

Another processor rounds differently. That can change a computed number's last digit, and it sends a Markov
chain elsewhere, as another seed would. So sampled output is held to its last digit only where it was written.
"""

import difflib
import functools
import hashlib
import re
from collections import Counter
from importlib.metadata import version

import numpy as np
from PIL import Image

_NUMBER = re.compile(r"[-−]?\d+(?:,\d{3})*(?:\.(\d+))?")
# Of sampled output on another machine, where a rule or a warning near its threshold can come or go.
_LEAST_WORDS_SHARED, _LEAST_NUMBERS_NEAR, _LEAST_LENGTH = 0.8, 0.8, 0.6
_LARGEST_PICTURE_GAP = 0.03  # the mean, between thumbnails, where black against white is 1


@functools.cache
def machine():
    """A short name for what decides the rounding: the processor and the numerical libraries."""
    from llvmlite import binding

    libraries = [version(name) for name in ("numpy", "scipy", "numba", "llvmlite")]
    # The probe also tells apart the routines that numpy has picked.
    probe = np.exp(np.linalg.inv(np.random.default_rng(0).normal(size=(40, 40))))
    facts = [
        binding.get_host_cpu_name(),
        binding.get_host_cpu_features().flatten(),
        libraries,
        probe.tolist(),
    ]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:6]


def texts_agree(shown, fresh):
    """The same words, and numbers that differ by at most one in their last digit."""
    if _words(shown) != _words(fresh):
        return False
    pairs = zip(_numbers(shown), _numbers(fresh), strict=True)
    return all(abs(a - b) <= 1.5 * digit * (digit < 1) for (a, digit), (b, _) in pairs)


def samples_agree(shown, fresh):
    """Mostly the same words, and mostly numbers within Monte Carlo error where the words are the same."""
    own, other = Counter(_words(shown)), Counter(_words(fresh))
    shorter, longer = sorted([own.total(), other.total()])
    if (own & other).total() < _LEAST_WORDS_SHARED * shorter or shorter < _LEAST_LENGTH * longer:
        return False
    near = []
    for start, fresh_start, length in _matching(shown, fresh):
        before = _numbers(" ".join(_tokens(shown)[start : start + length]))
        after = _numbers(" ".join(_tokens(fresh)[fresh_start : fresh_start + length]))
        for (a, digit), (b, _) in zip(before, after, strict=True):
            near.append(abs(a - b) <= max(3.5 * digit, 0.15 * abs(a), 0.02 * (digit >= 0.001)))
    return sum(near) >= _LEAST_NUMBERS_NEAR * len(near)


def pictures_agree(shown, fresh):
    """The same shape and, seen from afar, the same picture. Fonts and last digits may differ."""
    pictures = [Image.open(path).convert("L") for path in (shown, fresh)]
    shapes = [picture.width / picture.height for picture in pictures]
    own, other = (np.asarray(picture.resize((16, 16), Image.Resampling.BOX)) / 255 for picture in pictures)
    return abs(np.log(shapes[0] / shapes[1])) < 0.15 and np.abs(own - other).mean() < _LARGEST_PICTURE_GAP


def _tokens(text):
    """Without what depends on the width of lines and columns."""
    return re.sub(r"^>|─", " ", text, flags=re.MULTILINE).split()


def _words(text):
    return [_NUMBER.sub("#", token) for token in _tokens(text)]


def _matching(shown, fresh):
    return difflib.SequenceMatcher(None, _words(shown), _words(fresh), autojunk=False).get_matching_blocks()


def _numbers(text):
    """Each with the value of its last digit."""
    return [
        (float(found[0].replace(",", "").replace("−", "-")), 10.0 ** -len(found[1] or ""))
        for found in _NUMBER.finditer(text)
    ]
