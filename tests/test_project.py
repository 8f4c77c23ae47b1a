import ast
import re

import pytest

from radiology_env import Scenario
from tests.support import ROOT, python

LAYERS = ["radiology_env", "exact_dp", "agents", "benchmarks", "radiology_clinic", "radiology_cli"]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.split(".")[0]


def code_in(page):
    return "\n".join(re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))


@pytest.mark.parametrize("package", LAYERS)
def test_imports_point_one_way(package):
    above = set(LAYERS[LAYERS.index(package) + 1 :])
    for path in (ROOT / package).rglob("*.py"):
        assert not above & set(imported_by(path)), path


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
