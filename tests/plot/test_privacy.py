"""A picture shows only what a user could read from the fitted test too."""

import ast
from pathlib import Path

import pytest

from sklearn_delaunay import plot

BY_NAME = ("getattr", "hasattr", "attrgetter")


def private_reads(source):
    """Each use of a private attribute of anything but the object itself."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute):
            is_own = ast.unparse(node.value) in ("self", "cls", "super()")
            if node.attr.startswith("_") and node.attr != "__name__" and not is_own:
                yield ast.unparse(node)
        elif isinstance(node, ast.Call):
            function = ast.unparse(node.func).rpartition(".")[2]
            names = [str(a.value) for a in node.args if isinstance(a, ast.Constant)]
            is_private = any(name.startswith("_") or "._" in name for name in names)
            if function == "vars" or (function in BY_NAME and is_private):
                yield ast.unparse(node)


def test_plots_read_no_private_attribute():
    paths = list(Path(plot.__file__).parent.rglob("*.py"))
    assert paths
    assert not [
        f"{path.name}: {read}"
        for path in paths
        for read in private_reads(path.read_text("utf-8"))
    ]


@pytest.mark.parametrize(
    "source",
    [
        "test._weights",
        "self._test._weights",
        "dict(test.tests_)['region']._plane",
        "getattr(test, '_plane', None)",
        "operator.attrgetter('a._plane')(test)",
        "vars(test)['_plane']",
        "test.__dict__['_plane']",
    ],
)
def test_a_private_read_is_caught(source):
    assert list(private_reads(source))
