import ast
import doctest
import importlib
import re
import runpy
import shlex
import subprocess

import pytest

from radiology_clinic.what_if.replay import simulation
from radiology_env import Scenario, held_out_days, validation_days
from tests.support import ROOT, python, remembered

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ROOT / "docs" / "tutorial-analysts.md"
PACKAGES = ["radiology_env", "exact_dp", "agents", "benchmarks", "radiology_clinic", "radiology_cli"]
SOURCES = [path for package in PACKAGES for path in sorted((ROOT / package).rglob("*.py"))]


def code_in(page):
    return "\n".join(re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))


# These show that their imports register the environments, or send a script's own function to workers.
# The other pages share this process's imports.
IN_A_NEW_PROCESS = ("README.md", "environment.md", "suite.md")


@pytest.mark.parametrize("page", list(filter(code_in, PAGES)), ids=lambda page: page.name)
def test_the_code_in_the_docs_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if page.name in IN_A_NEW_PROCESS:
        result = python("-c", code_in(page))
        assert result.returncode == 0, result.stderr
    else:
        exec(code_in(page), {"__name__": "__main__"})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_in_the_docs_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / link).exists(), link


# These set up a machine, run the tests themselves or train for hours.
NOT_RUN = ("pip ", "python -m venv", "source ", "make ", "python -m benchmarks.leaderboard")
# benchmarks/test_paper.py runs this one, and checks what it writes.
RUN_ELSEWHERE = ("radiology-ct reproduce --out runs/paper",)
# Flags that are added to make a long command short. Of a flag that is given twice, the last counts.
SHORT_FORMS = {
    "train": "--steps 2000",
    "sweep": "--steps 200 --seeds 1 --set num_envs=8 --workers 1",
    "book": "--effort 0.002",
    "speed": "--quick --rounds 1",
    "backlog slots": "--effort 0.01",
}


def short_form(arguments):
    name = " ".join(arguments[:2])
    return SHORT_FORMS.get(name, SHORT_FORMS.get(arguments[0], "")).split()


def shell_lines(page):
    blocks = re.findall(r"```sh\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    lines = [line for block in blocks for line in block.splitlines()]
    return [line for line in lines if not line.startswith(NOT_RUN) and line not in RUN_ELSEWHERE]


def commands_in(page):
    return [shlex.split(line, comments=True) for line in shell_lines(page)]


def has_commands_of_its_own(page):
    """Return False for a page with no commands, or whose commands are just the start of the tutorial's."""
    commands = commands_in(page)
    return page == TUTORIAL or commands != commands_in(TUTORIAL)[: len(commands)]


@pytest.mark.parametrize("page", list(filter(has_commands_of_its_own, PAGES)), ids=lambda page: page.name)
@pytest.mark.usefixtures("runs_in_this_process")
def test_the_shell_commands_in_the_docs_run(page, command, tmp_path, monkeypatch):
    # radiology_cli/test_policies.py scores all 200 varied days.
    monkeypatch.setattr("radiology_env.held_out_days", lambda: held_out_days()[:3])
    monkeypatch.setattr("benchmarks.scoring.held_out_days", lambda: held_out_days()[:3])
    monkeypatch.setattr("benchmarks.scoring.validation_days", lambda: validation_days()[:3])
    monkeypatch.setattr(simulation, "play", remembered(simulation.play))  # each what-if's replay of today
    if page != TUTORIAL:  # the only page whose figures are checked here
        monkeypatch.setattr("radiology_clinic.what_if.replay.experiment._MOST_REPLICATIONS", 1)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    if page.name == "department.md":  # its commands use the file that its Python saves
        exec(code_in(page), {})
    printed = ""
    for line in shell_lines(page):
        program, *arguments = shlex.split(line, comments=True)
        if program == "radiology-ct":
            printed += command(*arguments, *short_form(arguments)).out
        else:
            subprocess.run(["bash", "-c", line], check=True)

    if page == TUTORIAL:
        backlog, _, *shown, _ = re.findall(r"```text\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        for line in "".join(
            [backlog, *shown]
        ).splitlines():  # all but the log itself and the shortened search
            assert " ".join(line.split()) in " ".join(printed.split())


def test_the_make_targets_in_the_docs_exist():
    targets = {
        name for page in PAGES for name in re.findall(r"(?:`|^)make (\w+)", page.read_text("utf-8"), re.M)
    }
    assert targets == set(re.search(r"\.PHONY: (.*)", (ROOT / "Makefile").read_text())[1].split())


def test_the_notebook_runs(tmp_path):
    import nbformat
    from nbclient import NotebookClient

    text = (ROOT / "docs" / "tutorial-researchers.ipynb").read_text("utf-8")
    assert "STEPS = 1_000_000" in text
    notebook = nbformat.reads(text.replace("STEPS = 1_000_000", "STEPS = 8_000"), as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert "| `trauma` | the optimum |" in outputs[-1].text


def test_the_scenario_file_in_the_docs_is_the_one_in_their_python(tmp_path, monkeypatch):
    page = ROOT / "docs" / "model.md"
    (tmp_path / "shown.toml").write_text(
        re.findall(r"```toml\n(.*?)```", page.read_text("utf-8"), re.DOTALL)[0]
    )
    monkeypatch.chdir(tmp_path)
    exec(code_in(page), {})
    assert Scenario.load(tmp_path / "shown.toml") == Scenario.load(tmp_path / "day.toml")


def test_the_example_agent_learns(monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["own_agent.py", "30"])
    runpy.run_path(str(ROOT / "examples" / "own_agent.py"), run_name="__main__")
    printed = capsys.readouterr().out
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
