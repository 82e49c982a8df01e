"""What the import contracts in pyproject.toml cannot say."""

import ast
import graphlib

import grimp
import pytest

from tests.support import ROOT

PACKAGES = ["rrm", *(path.name for path in (ROOT / "plugins").glob("rrm_*"))]
SOURCES = [path for folder in ("rrm", "plugins") for path in (ROOT / folder).rglob("*.py")]


@pytest.fixture(scope="module")
def graph():
    return grimp.build_graph(*PACKAGES, cache_dir=None)


def test_no_modules_import_each_other_however_late(graph):
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    # These two are imported for type annotations alone, and never at run time.
    imports["rrm._plugins.evaluators"] -= {"rrm._study", "rrm._rule_model.model"}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) > 100


def test_computing_imports_neither_reports_nor_figures(graph):
    evaluators = graph.find_descendants("rrm_evaluators")
    showing = {each for each in evaluators if ".report" in each or each.endswith(("plots", "columns"))}
    computing = {each for each in evaluators - showing if each.count(".") == 2}
    assert len(computing) > 30
    assert not {
        (each, used) for each in computing for used in graph.find_modules_directly_imported_by(each) & showing
    }


def others_privates(source):
    """Private attributes that the source uses on another object, and does not define itself."""
    nodes = list(ast.walk(ast.parse(source)))
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    own |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    own |= {
        node.attr
        for node in attributes
        if ast.unparse(node.value) == "self" and isinstance(node.ctx, ast.Store)
    }
    return {
        node.attr
        for node in attributes
        if node.attr.startswith("_")
        and not node.attr.endswith("__")
        and ast.unparse(node.value) not in ("self", "cls", "super()", "os")
    } - own


def test_no_module_reaches_into_anothers_private_attributes():
    assert others_privates("class A:\n    _mine: int\ndef f(a, b):\n    return a._mine + b._theirs") == {
        "_theirs"
    }
    found = {name for path in SOURCES for name in others_privates(path.read_text("utf-8"))}
    # scikit-learn has no other way to its trees, nor numba to its cache, and Hydra's keys are spelled so.
    assert found <= {"_predictors", "_baseline_prediction", "_cache", "_target_"}


def conditional_products(source):
    """The lines on which text is multiplied by anything but a count, or a list by a condition."""

    def is_text(node):
        return isinstance(node, ast.JoinedStr) or isinstance(getattr(node, "value", None), str)

    def is_condition(node):
        if isinstance(node, ast.Call):
            return ast.unparse(node.func) in ("bool", "all", "any", "isinstance")
        return isinstance(node, ast.Compare | ast.BoolOp) or isinstance(getattr(node, "op", None), ast.Not)

    def is_count(node):
        if isinstance(node, ast.Call):
            return ast.unparse(node.func) in ("len", "int", "round", "min", "max")
        return isinstance(node, ast.BinOp | ast.Constant)

    return [
        node.lineno
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)
        for repeated, times in ((node.left, node.right), (node.right, node.left))
        if (is_text(repeated) and not is_count(times))
        or (isinstance(repeated, ast.List | ast.Tuple) and is_condition(times))
    ]


# Remove a file from here once it has been rewritten, and add none.


def test_an_if_is_written_as_an_if():
    lines = [
        '"s" * (n > 1)',
        'f"{a}" * data.simulated',
        "[a] * bool(b)",
        '"-" * len(a)',
        "[0] * n",
        "a * (b > 1)",
    ]
    assert conditional_products("\n".join(lines)) == [1, 2, 3]
    assert not [
        f"{path}:{line}" for path in SOURCES for line in conditional_products(path.read_text("utf-8"))
    ]


def test_only_estimators_act_on_the_way_of_fitting():
    """The rest of the core asks the estimator, or the estimate that it returned."""
    allowed = ("estimators", "settling.py")
    paths = [path for path in (ROOT / "rrm").rglob("*.py") if not set(allowed) & set(path.parts)]
    assert not [
        f"{path}:{node.lineno}"
        for path in paths
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Attribute) and node.attr == "optimizer"
    ]
