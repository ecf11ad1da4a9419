"""The examples of the API reference and of the guides, run as a reader would run them."""

import doctest
import re

import pytest

from tests.conftest import ROOT
from tools.book.reference import ENTRY, public_names, with_docstrings

REFERENCE = ROOT / "docs" / "reference"
ENTRIES = [
    entry
    for page in sorted(REFERENCE.glob("*.md"))
    for entry in ENTRY.findall(page.read_text("utf-8"))
]
GUIDES = [page for page in sorted(ROOT.glob("docs/*.md")) if "```pycon" in page.read_text("utf-8")]


def code_of(text):
    return "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.S))


def failures(text, names):
    examples = doctest.DocTestParser().get_doctest(code_of(text), names, "example", None, 0)
    assert examples.examples
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    runner, report = doctest.DocTestRunner(verbose=False, optionflags=flags), []
    runner.run(examples, out=report.append)
    return "".join(report)


def test_every_public_name_has_one_entry_and_no_other_name_has():
    listed = [name for name, _ in ENTRIES]
    assert set(listed) == set(public_names()), "See 'A public name' in docs/book.md."
    assert len(listed) == len(set(listed))


def test_every_entry_has_an_example_that_uses_its_name():
    unused = [
        name
        for name, text in ENTRIES
        if name != "hl.Policy" and name != "hl.uncertainty.Autoregression"  # functions make these
        if not re.search(rf"\b{name.rpartition('.')[2]}\b", code_of(text))
    ]
    assert not unused


def test_an_entry_gains_its_signature_and_only_the_methods_that_it_shows():
    page = with_docstrings("### `hl.Policy`\n\n```pycon\n>>> policy.evaluate(10)\n```\n")
    assert "evaluate(paths=1000, *, seed=0" in page and "with its interval" in page
    assert "{py:method} simulate" not in page


def test_an_example_with_a_wrong_result_fails():
    assert "Got:\n    2" in failures("```pycon\n>>> 1 + 1\n3\n```", {})


@pytest.mark.slow
@pytest.mark.parametrize(("name", "text"), ENTRIES, ids=[name for name, _ in ENTRIES])
def test_the_references_example_prints_what_it_says(name, text, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    if "HYDROLAB_DATA" in text:
        monkeypatch.setenv("HYDROLAB_DATA", str(request.getfixturevalue("real_data")))
    names = {}
    exec(
        re.search(r"```python\n(.*?)```", (REFERENCE / "index.md").read_text("utf-8"), re.S)[1],
        names,
    )
    assert not (report := failures(text, names)), report


@pytest.mark.slow
@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.name)
def test_a_guides_examples_print_what_they_say(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert not (report := failures(page.read_text("utf-8"), {})), report
