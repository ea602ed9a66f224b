"""The public interface is a promise: ``public_api.txt`` may gain, but never lose."""

import inspect
from pathlib import Path

import pytest

import sklearn_delaunay


def public_objects(module=sklearn_delaunay, prefix=""):
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from public_objects(value, f"{name}.")
        else:
            yield prefix + name, value


PUBLIC = dict(public_objects())


def is_warning(value):
    return isinstance(value, type) and issubclass(value, Warning)


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([p.replace(annotation=p.empty) for p in parameters])


def describe():
    for name, value in PUBLIC.items():
        if is_warning(value):
            yield f"{name}({value.__base__.__name__})"
            continue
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
    if is_warning(PUBLIC[name]):
        return
    headings = [line.partition(" :")[0] for line in text.splitlines()]
    documented = {word.strip("*") for line in headings for word in line.split(", ")}
    assert documented >= set(inspect.signature(PUBLIC[name]).parameters)


if __name__ == "__main__":  # python tests/test_api.py > tests/public_api.txt
    print("\n".join(describe()))
