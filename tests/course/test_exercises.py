"""Each file in answers/ lists changes to a lesson's solutions.

WRONG holds (exercise, old text, new text, a part of the message that must refuse it), and
ALSO_RIGHT holds (exercise, old text, new text) for exercises with several right answers.
HARMLESS holds (exercise, a part of a slip's words, why it is right too), for tools/slips.py.
"""

import functools
import json
import runpy
import sys
from collections import Counter
from pathlib import Path

import pytest

from hydrolab.course import check, hint
from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Wrong
from hydrolab.course.exercise import exercises
from hydrolab.errors import InputError
from tests.conftest import ROOT

ANSWERS = [runpy.run_path(str(p)) for p in sorted(Path(__file__).parent.glob("answers/*.py"))]
WRONG = [row for lesson in ANSWERS for row in lesson["WRONG"]]
ALSO_RIGHT = [row for lesson in ANSWERS for row in lesson.get("ALSO_RIGHT", [])]
every_exercise = pytest.mark.parametrize("name", exercises())


def namespace(name, old="", new="", folder="solutions"):
    """What a notebook defines, up to this exercise's answer, with one change to that answer."""
    (path,) = (ROOT / folder).glob(f"{exercises()[name].lesson}_*.ipynb")
    defined = {}
    for cell in json.loads(path.read_bytes())["cells"]:
        source = "".join(cell["source"])
        if cell["metadata"].get("nbgrader", {}).get("grade_id") == name:
            assert old in source
            exec(source.replace(old, new) if old else source, defined)
            return defined
        if cell["cell_type"] == "code" and not source.startswith("check("):
            exec(source, defined)
    raise AssertionError(f"{path.name} has no answer cell for {name}")


def judged(name, *change, **options):
    return exercises()[name].judge(namespace(name, *change, **options))


@pytest.mark.slow
@every_exercise
def test_the_solution_passes_and_each_mistake_shows_on_several_inputs(name):
    exercise, answer = exercises()[name], Answer(namespace(name)[name])
    exercise.examine(answer)
    answer.conclude()
    assert exercise.examine.__doc__ and len(exercise.hints) >= 2
    shown = Counter()
    for each in answer.comparisons:
        shown.update({text: not each.is_like(value) for text, value in each.mistakes.items()})
    assert not [text for text, count in shown.items() if count < 2], "These could never be named."


@every_exercise
def test_an_untouched_exercise_is_not_attempted(name):
    assert judged(name, folder="exercises").status == "not attempted"


@pytest.mark.slow
@every_exercise
def test_a_copied_result_does_not_pass(name):
    right, results = namespace(name)[name], []

    @functools.wraps(right)
    def copied(*inputs):
        if not results:
            results.append(right(*inputs))
        return results[0]

    assert exercises()[name].judge({name: copied}).status == "failed"


@pytest.mark.slow
@pytest.mark.parametrize(("name", "old", "new", "diagnosis"), WRONG, ids=[row[0] for row in WRONG])
def test_a_usual_mistake_is_named(name, old, new, diagnosis):
    status, message = judged(name, old, new)
    assert status == "failed"
    assert diagnosis in message


@pytest.mark.slow
@pytest.mark.parametrize(("name", "old", "new"), ALSO_RIGHT, ids=[row[0] for row in ALSO_RIGHT])
def test_another_right_answer_passes(name, old, new):
    status, message = judged(name, old, new)
    assert status == "passed", message


def test_a_mistake_is_named_only_if_it_explains_several_wrong_results():
    def message(function):
        cases = [{"x": x} for x in (2, 3, 4)]
        answer = Answer(function)
        answer.expect_on_all(cases, lambda x: x + 1, {"Doubled.": lambda x: 2 * x})
        with pytest.raises(Wrong) as refusal:
            answer.conclude()
        return str(refusal.value)

    assert message(lambda x: 2 * x) == "The result is 4, but should be 3. Doubled."
    assert message(lambda x: x * x) == "The result is 4, but should be 3."
    assert message(lambda x: 4 if x == 2 else x + 1) == "The result is 4, but should be 3."
    assert "sign is reversed" in message(lambda x: -x - 1)


def test_every_exercise_has_a_wrong_answer_here():
    assert {row[0] for row in WRONG} == set(exercises())


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (1858.7, "must be a function"),
        (lambda volume: 1, "volume_mm3, head_m, efficiency"),
        (lambda *_: print(1858.7), "returns nothing"),
        (lambda *_: "a lot", "must be one number"),
        (lambda *_: [1, 2], "must be one number"),
        (lambda *_: float("nan"), "NaN"),
        (lambda volume, head, efficiency: volume / 0, "volume / 0"),
        (lambda *_: sys.exit(), "SystemExit"),
    ],
)
def test_an_answer_of_the_wrong_kind_gets_a_message_and_no_traceback(answer, words, capsys):
    exec('check("stored_energy_mwh")', {"check": check, "stored_energy_mwh": answer})
    out, err = capsys.readouterr()
    assert not out and "failed" in err and words in err and "Traceback" not in err


def test_check_takes_a_name_or_the_function(capsys):
    check("stored_energy_mwh")
    assert "not attempted" in capsys.readouterr().err
    check(namespace("stored_energy_mwh")["stored_energy_mwh"])
    out, err = capsys.readouterr()
    assert "passed" in out and not err
    with pytest.raises(InputError, match="Did you mean 'best_sales'"):
        check("best_sale")


def test_hints_come_one_at_a_time(capsys):
    shown = []
    for _ in range(4):
        hint("best_sales")
        shown.append(capsys.readouterr().out.count("Hint"))
    assert shown == [1, 2, 3, 3]
