import ast
import doctest
import importlib
import re

import pytest

from radiology_env import Scenario
from tests.support import ROOT, python

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PACKAGES = ["radiology_env", "exact_dp", "agents", "benchmarks", "radiology_clinic", "radiology_cli"]
SOURCES = [path for package in PACKAGES for path in sorted((ROOT / package).rglob("*.py"))]


def code_in(page):
    return "\n".join(re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))


@pytest.mark.parametrize("page", list(filter(code_in, PAGES)), ids=lambda page: page.name)
def test_the_code_in_the_docs_runs(page, tmp_path):
    result = python("-c", code_in(page), cwd=tmp_path)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_in_the_docs_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / link).exists(), link


def test_the_scenario_file_in_the_docs_is_the_one_in_their_python(tmp_path):
    page = ROOT / "docs" / "model.md"
    (tmp_path / "shown.toml").write_text(
        re.findall(r"```toml\n(.*?)```", page.read_text("utf-8"), re.DOTALL)[0]
    )
    python("-c", code_in(page), cwd=tmp_path, check=True)
    assert Scenario.load(tmp_path / "shown.toml") == Scenario.load(tmp_path / "day.toml")


def test_the_example_agent_learns():
    printed = python(ROOT / "examples" / "own_agent.py", 30, check=True).stdout
    assert float(re.search(r"([\d.]+)% above", printed)[1]) < 30  # choosing at random is 57% above


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


@pytest.mark.parametrize("name", [module_name(path) for path in SOURCES if ">>> " in path.read_text("utf-8")])
def test_the_examples_in_docstrings_give_what_they_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.testmod(importlib.import_module(name), optionflags=flags).failed == 0


def test_no_module_imports_a_private_name():
    private = [
        f"{module_name(path)} imports {node.module}.{alias.name}"
        for path in SOURCES
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] in PACKAGES
        for alias in node.names
        if re.match("_[^_]", alias.name)
    ]
    assert private == []
