import re
import subprocess
import sys
import tomllib

import pytest

import hydrolab as hl
from hydrolab.course.exercise import exercises
from tests.conftest import ROOT


def test_conda_gets_the_same_requirements_as_pip():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    required = [*project["dependencies"], *extras["course"], *extras["cluster"]]
    wanted = {line.partition(";")[0] for line in required}
    listed = re.findall(r"^  - ([\w-]+) (>=\S+)", (ROOT / "environment.yml").read_text(), re.M)
    conda_names = {"matplotlib-base": "matplotlib", "python-tzdata": "tzdata"}
    assert {conda_names.get(name, name) + at_least for name, at_least in listed} == wanted | {
        f"python{project['requires-python']}"
    }


@pytest.mark.slow
def test_the_readmes_example_prints_what_it_says():
    example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)[1]
    done = subprocess.run([sys.executable, "-c", example], capture_output=True, text=True)
    promised = re.findall(r"^print.*# ([\d.]+)", example, re.M)
    printed = done.stdout.split()[: len(promised)]
    assert promised and [f"{float(number):.2f}" for number in printed] == promised, done.stderr


def test_the_examples_for_contributors_hold():
    examples = re.findall(
        r"```python\n(.*?)```", (ROOT / "CONTRIBUTING.md").read_text("utf-8"), re.S
    )
    assert len(examples) >= 3 and all("assert" in example for example in examples)
    for example in examples:
        exec(example, {})


@pytest.mark.parametrize("section", ["Add a stopping rule", "Add a kind of part"])
def test_a_new_rule_or_part_takes_under_40_lines(section):
    text = (ROOT / "CONTRIBUTING.md").read_text("utf-8").partition(f"## {section}\n")[2]
    example = re.search(r"```python\n(.*?)```", text, re.S)[1]
    assert "class " in example and len(example.splitlines()) < 40


def test_every_exported_name_loads():
    assert all(getattr(hl, name) is not None for name in hl.__all__)


def test_the_docs_link_to_files_that_exist():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]:
        for target in re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_the_readme_counts_the_exercises_and_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert f"{len(exercises())} exercises" in readme and len(exercises()) >= 75
    pages = [page.relative_to(ROOT).as_posix() for page in ROOT.glob("docs/**/*.md")]
    assert pages and not [page for page in pages if page not in readme]
