"""The README shows code and what it prints; both must stay true."""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
README = (ROOT / "README.md").read_text("utf-8")


def fenced(language):
    return re.findall(rf"^```{language}\n(.*?)^```$", README, re.M | re.S)


def test_the_code_prints_what_is_shown(capsys):
    exec("\n".join(fenced("python")), {})
    assert [capsys.readouterr().out] == fenced("text")


def test_the_code_is_that_of_the_quickstart():
    quickstart = (ROOT / "examples" / "quickstart.py").read_text("utf-8")
    assert quickstart.rpartition('"""')[2].split() == fenced("python")[0].split()


def test_the_citation_names_this_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    lines = (ROOT / "CITATION.cff").read_text("utf-8").splitlines()
    assert f"version: {project['version']}" in lines
