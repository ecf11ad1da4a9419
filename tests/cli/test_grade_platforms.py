"""Classes as learning platforms export them."""

import io
import unicodedata
import zipfile

import nbformat
import pytest

from hydrolab.course.grading import entries
from hydrolab.course.grading.submissions import find_submissions
from hydrolab.errors import InputError, TooLargeError
from tests.cli.test_grade import COLUMNS, LESSON, hand_in, rows_of, solved
from tests.conftest import ROOT
from tests.course.test_browser import page  # noqa: F401

RIGHT = nbformat.writes(solved())
UNITS_WRONG = nbformat.writes(solved("/ 3.6e9", "/ 3.6e6"))
BLANK = nbformat.writes(solved(folder="exercises"))
OTHER_LESSON = (ROOT / "exercises" / "06_cuts.ipynb").read_text("utf-8")
SCRIPT = "".join(f"# In[1]:\n\n{x.source}\n\n" for x in solved().cells if x.cell_type == "code")
ON_A_MAC = unicodedata.normalize("NFD", "Zoë Åsen")


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


# The names are made up. Each export, and the marks that its learners have earned.
EXPORTS = {
    "moodle": (
        {
            f"{ON_A_MAC}_11_assignsubmission_file/{LESSON}": UNITS_WRONG,
            f"{ON_A_MAC}_11_assignsubmission_onlinetext/onlinetext.html": "Sorry",
            "João Léo_12_assignsubmission_file_/work.zip": zipped({"week/answers.py": SCRIPT}),
            f"João Léo_13_assignsubmission_file_{LESSON}": BLANK,
        },
        {"Zoë Åsen": "011", "João Léo (12)": "111", "João Léo (13)": "000"},
    ),
    "canvas": (
        {
            f"åsenzoë_LATE_501_9001_{LESSON}": BLANK,
            "åsenzoë_LATE_501_9002_01_one_reservoir-1.ipynb": UNITS_WRONG,
            "léojoão_502_9003_answers.py": SCRIPT,
            "müllerjo_503_text.html": "Ill",
        },
        {"åsenzoë": "011", "léojoão": "111", "müllerjo": "000"},
    ),
    "classroom": (
        {
            f"hydro-1-submissions/hydro-1-zoë/exercises/{LESSON}": UNITS_WRONG,
            f"hydro-1-submissions/hydro-1-zoë/solutions/{LESSON}": RIGHT,
            "hydro-1-submissions/hydro-1-zoë/.git/HEAD": "main",
            f"hydro-1-submissions/hydro-1-jo-m/{LESSON}": BLANK,
            "hydro-1-submissions/hydro-1-jo-m/README.md": "Week 1",
        },
        {"zoë": "011", "jo-m": "000"},
    ),
}


def found(tmp_path, files):
    (scratch := tmp_path / "scratch").mkdir()
    export = hand_in(tmp_path, "export.zip", zipped(files))
    return {each.name: each for each in find_submissions(export, scratch, set())}


@pytest.mark.slow
@pytest.mark.parametrize("platform", EXPORTS)
def test_an_export_gets_the_right_marks(cli, tmp_path, platform):
    files, marks = EXPORTS[platform]
    export = hand_in(tmp_path, "export.zip", zipped(files))
    assert cli("grade", export, "--out", tmp_path / "grades.csv")[0] == 0
    rows = rows_of(tmp_path / "grades.csv")
    assert {name: "".join(row[x] for x in COLUMNS) for name, row in rows.items()} == marks
    notes = " ".join(row["notes"] for row in rows.values())
    wanted = {"moodle": "onlinetext.html", "canvas": "best answer counted", "classroom": "README"}
    assert wanted[platform] in notes


@pytest.mark.parametrize("platform", EXPORTS)
def test_its_unpacked_folder_within_a_wrapper_has_the_same_learners(tmp_path, platform):
    files, marks = EXPORTS[platform]
    for name, content in files.items():
        hand_in(tmp_path / "class" / "Week 1", name, content)
    (scratch := tmp_path / "scratch").mkdir()
    assert {each.name for each in find_submissions(tmp_path / "class", scratch, set())} == {*marks}


@pytest.mark.parametrize(
    ("names", "learners"),
    [
        (["Week 1/a/x.ipynb", "Week 1/b/x.ipynb", "list.txt"], {"a", "b", "list.txt"}),
        (["All/Week 1/a.ipynb", "All/Week 1/b.ipynb"], {"a.ipynb", "b.ipynb"}),
        (["A/a/x.ipynb", "A/b/x.ipynb", "c/x.ipynb"], {"A/a", "A/b", "c"}),
        (["a/x.ipynb", "a/final.ipynb", "b/x.ipynb"], {"a", "b"}),
        (["hw_1_24_a.ipynb", "hw_1_24_b.ipynb"], {"hw_1_24_a.ipynb", "hw_1_24_b.ipynb"}),
        (["a/x.ipynb", "b/"], {"a", "b"}),
    ],
)
def test_two_learners_are_never_merged(tmp_path, names, learners):
    assert set(found(tmp_path, {name: BLANK * name.endswith("nb") for name in names})) == learners


def test_no_name_in_a_zip_leads_out_of_the_scratch_folder(tmp_path):
    files = dict.fromkeys(["../../a.ipynb", f"{tmp_path}/b.ipynb", "..\\c.ipynb"], BLANK)
    paths = [path for each in found(tmp_path, files).values() for path in each.files.values()]
    assert len(paths) == 3 and {path.parent.name for path in paths} == {"scratch"}
    assert sorted(path.name for path in tmp_path.iterdir()) == ["export.zip", "scratch"]


def test_a_bad_zip_costs_only_its_learner(tmp_path, monkeypatch):
    monkeypatch.setattr(entries, "MAX_INNER_BYTES", 100_000)
    deep = zipped({"x.ipynb": BLANK})
    for _ in range(4):
        deep = zipped({"x.zip": deep})
    files = {"a.zip": b"PK", "b.zip": zipped({"x": "0" * 200_000}), "c.zip": deep, "d.ipynb": BLANK}
    everyone = found(tmp_path, files)
    assert [bool(each.files) for each in everyone.values()] == [False, False, False, True]
    assert all(everyone[name].notes for name in ["a.zip", "b.zip", "c.zip"])


def test_too_much_is_refused_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(entries, "MAX_BYTES", 1000)
    with pytest.raises(TooLargeError, match="in parts"):
        found(tmp_path, {"a.ipynb": BLANK})
    assert not list((tmp_path / "scratch").iterdir())
    with pytest.raises(InputError, match="as a zip"):
        find_submissions(hand_in(tmp_path, "cut.zip", b"PK"), tmp_path, set())


def test_a_stray_notebook_changes_no_other_page_and_an_old_class_leaves_none(cli, tmp_path):
    def pages(folder, *words):
        assert cli("grade", tmp_path / folder, "--out", tmp_path / "grades.csv", *words)[0] == 0
        return {x.stem: x.read_text("utf-8") for x in (tmp_path / "grades-feedback").iterdir()}

    for name, content in {
        "a/1.ipynb": BLANK,
        "a/6.ipynb": OTHER_LESSON,
        "b/1.ipynb": BLANK,
    }.items():
        hand_in(tmp_path / "class", name, content)
    assert "0 of 3 " in pages("class")["b"]
    assigned = pages("class", "--lessons", "1,04")
    assert all("0 of 6 " in own and "not handed in" in own for own in assigned.values())
    assert "Not assigned" in assigned["a"]
    hand_in(tmp_path / "next", "c.ipynb", BLANK)
    assert list(pages("next")) == ["c"]


@pytest.mark.slow
def test_a_page_shows_a_syntax_error_and_fits_a_phone(cli, page, tmp_path):  # noqa: F811
    hand_in(tmp_path / "class", "Zoë.ipynb", solved("days = range(len(prices))", "days = = 1"))
    cli("grade", tmp_path / "class", "--out", tmp_path / "grades.csv")
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto((tmp_path / "grades-feedback" / "Zoë.html").as_uri())
    text = page.inner_text("body")
    assert "Feedback for Zoë\n" in text and "`" not in text and "not attempted" not in text
    assert "syntax error in line 4" in text and "days = = 1" in text
    assert page.get_attribute("h2 a", "href").endswith(f"/notebooks/{LESSON}")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
