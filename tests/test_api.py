"""The public interface is a promise: ``public_api.txt`` may gain, but never lose."""

import ast
import inspect
from pathlib import Path

import pytest

import sklearn_delaunay

LAYERS = [
    ["_utils"],
    ["_spatial"],
    ["manifold", "weights"],
    ["inference"],
    ["twosample", "baselines"],
    ["families"],
    ["plot", "power", "datasets"],
]


def public_objects(module=sklearn_delaunay, prefix=""):
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from public_objects(value, f"{name}.")
        else:
            yield prefix + name, value


PUBLIC = dict(public_objects())


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([p.replace(annotation=p.empty) for p in parameters])


def describe():
    for name, value in PUBLIC.items():
        yield f"{name}{signature(value)}"
        for member, method in inspect.getmembers(value, inspect.isroutine):
            ours = (getattr(method, "__module__", "") or "").startswith(
                "sklearn_delaunay"
            )
            if ours and not member.startswith("_") and not member.endswith("_request"):
                yield f"{name}.{member}{signature(method)}"


def test_names_and_signatures_are_pinned():
    pinned = Path(__file__).with_name("public_api.txt").read_text().splitlines()
    assert list(describe()) == pinned


@pytest.mark.parametrize("name", PUBLIC)
def test_docstrings_have_every_parameter_and_an_example(name):
    text = inspect.getdoc(PUBLIC[name])
    assert ">>>" in text
    headings = [line.partition(" :")[0] for line in text.splitlines()]
    documented = {word.strip("*") for line in headings for word in line.split(", ")}
    assert documented >= set(inspect.signature(PUBLIC[name]).parameters)


def test_imports_point_down():
    root = Path(sklearn_delaunay.__file__).parent
    depth = {name: place for place, layer in enumerate(LAYERS) for name in layer}
    for path in set(root.rglob("*.py")) - {root / "__init__.py"}:
        parts = path.relative_to(root).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                target = node.module.partition(".")[0]
                assert depth[target] <= depth[parts[0]], path
                assert parts[0] != "inference" or target == "_utils", path
