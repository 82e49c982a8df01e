"""Every public name has a numpydoc docstring that fits its signature, with examples that run."""

import dataclasses
import doctest
import functools
import inspect
import re

import numpy as np
import pytest

import rrm
from rrm import sampling, simd, testing

NOT_OURS = {"Array", "Arrays", "hookimpl", "WIDTH"}
NAMES = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (rrm, sampling, simd, testing)
    for name in module.__all__
    if name not in NOT_OURS
}
# The interface cannot import `Study` without a cycle, and numba has no type for what it compiles.
MAY_BE_ANY = {"Evaluator.evaluate", "rrm.simd.exact", "rrm.simd.inlined"}


def members(kind):
    """Public methods and properties, each under the class that defines it."""
    for base in kind.__mro__:
        for name, member in vars(base).items() if base.__module__.startswith("rrm") else ():
            if name[0] != "_" and isinstance(member, property | functools.cached_property | classmethod):
                yield f"{base.__name__}.{name}", getattr(base, name)
            elif name[0] != "_" and inspect.isfunction(member):
                yield f"{base.__name__}.{name}", member


EVERYTHING = NAMES | {
    name: member for kind in NAMES.values() if inspect.isclass(kind) for name, member in members(kind)
}


def entries(text, *headings):
    """The names that the sections with these headings describe."""
    sections = dict(re.findall(r"^(\w+)\n-+\n(.*?)(?=^\w+\n-+\n|\Z)", text, re.DOTALL | re.MULTILINE))
    lines = [line for each in headings for line in re.findall(r"^\S.*", sections.get(each, ""), re.MULTILINE)]
    return {name.strip("* ") for line in lines for name in line.partition(" : ")[0].split(",")}


def faults(name, thing):
    text = inspect.getdoc(thing) or ""
    if not text:
        yield "no docstring"
    if name in NAMES and ">>>" not in (thing.__doc__ or ""):
        yield "no example"
    if dataclasses.is_dataclass(thing):
        own = {each.name for each in dataclasses.fields(thing) if each.name in thing.__annotations__}
        described = entries(text, "Parameters", "Attributes") | {"name"}
        yield from (f"{each} is not described" for each in own - described if each[0] != "_")
    elif inspect.isroutine(thing) and callable(thing):
        signature = inspect.signature(thing)
        if set(signature.parameters) - {"self"} != entries(text, "Parameters"):
            yield "its Parameters differ from its signature"
        if str(signature.return_annotation) != "None" and not entries(text, "Returns"):
            yield "no Returns"
        if re.search(r"(:|->|\|) '?(typing\.)?Any\b", str(signature)) and name not in MAY_BE_ANY:
            yield "Any in its signature"


def test_docstrings_describe_every_parameter_and_result():
    def careless(menus, level: "Any" = 0.95):  # noqa: F821
        """Parameters
        ----------
        menus : Menus
        """

    assert len(list(faults("careless", careless))) == 3
    assert len(EVERYTHING) > 200
    assert not [f"{name}: {fault}" for name, thing in EVERYTHING.items() for fault in faults(name, thing)]


@pytest.fixture(scope="module")
def shared_fits(tmp_path_factory):
    return tmp_path_factory.mktemp("fits")


@pytest.mark.parametrize(
    "name", [name for name, thing in EVERYTHING.items() if ">>>" in (thing.__doc__ or "")]
)
def test_the_example_works(name, shared_fits, monkeypatch):
    """An example may take `rrm` and `np` for granted."""
    monkeypatch.setenv("RRM_CACHE_DIR", str(shared_fits))
    names = {"__name__": "__main__", "rrm": rrm, "np": np}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(EVERYTHING[name]), names, name, None, None)
    report = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(example, out=report.append).failed, "".join(report)
