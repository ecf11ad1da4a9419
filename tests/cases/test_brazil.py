import gzip
import shutil

import numpy as np
import pytest

import hydrolab as hl
from hydrolab.cases.brazil import problem_of
from hydrolab.cases.brazil_records import read_records
from hydrolab.cases.brazil_stand_in import stand_in
from hydrolab.errors import InputError

THREE_STAGES = 767_743.247


@pytest.fixture
def copied(real_data, tmp_path):
    return shutil.copytree(
        real_data / "brazil4", tmp_path / "brazil4", copy_function=shutil.copyfile
    )


def test_the_records_hold_82_years_and_95_units(real_data):
    records = read_records(real_data / "brazil4")
    assert (len(records.inflows[0]), len(records.thermal)) == (82, 95)
    assert records.inflows[1].loc["1931", "SE"] == 86488.31


@pytest.mark.slow
def test_sddp_comes_within_a_hundredth_of_a_percent_from_below(real_data, solver):
    bound = hl.sddp.solve(hl.cases.brazil4(3, data=real_data), iterations=60, solver=solver).value
    assert THREE_STAGES * (1 - 1e-4) < bound < THREE_STAGES + 1e-3


@pytest.mark.slow
def test_ddp_reaches_both_known_optima(real_data):
    for file, optimum in [("hydro.csv", THREE_STAGES), ("hydro_5968ccd.csv", 782_309.06)]:
        problem = problem_of(read_records(real_data / "brazil4", file), 3)
        assert hl.ddp.solve(problem).value == pytest.approx(optimum, abs=0.01)


def test_the_stand_in_has_the_records_statistics(real_data):
    real, made = read_records(real_data / "brazil4"), stand_in()
    real_inflows, made_inflows = np.array(real.inflows), np.array(made.inflows)
    assert made_inflows.mean(axis=1) == pytest.approx(real_inflows.mean(axis=1), rel=0.03)
    assert made_inflows.std(axis=1).mean(axis=0) == pytest.approx(
        real_inflows.std(axis=1).mean(axis=0), rel=0.2
    )
    assert made.regions.to_numpy() == pytest.approx(real.regions.to_numpy(), rel=0.01)
    assert made.demand.mean().to_numpy() == pytest.approx(real.demand.mean(), rel=0.01)


def test_every_result_says_which_data_it_used(real_data, monkeypatch):
    policy = hl.sddp.solve(hl.cases.brazil4(2), iterations=2)
    assert "synthetic" in repr(policy) and "synthetic" in policy.plot_convergence().get_supxlabel()
    monkeypatch.setenv("HYDROLAB_DATA", str(real_data))
    assert "real records" in repr(hl.cases.brazil4(2))


def test_data_that_was_asked_for_and_is_missing_is_an_error(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="hydrolab fetch brazil4"):
        hl.cases.brazil4(data=tmp_path)
    monkeypatch.setenv("HYDROLAB_DATA", str(tmp_path))
    with pytest.raises(InputError, match="HYDROLAB_DATA is"):
        hl.cases.brazil4()
    (tmp_path / "brazil4").mkdir()
    with pytest.raises(InputError, match=r"hydro\.csv is missing"):
        hl.cases.brazil4()


def test_files_read_the_same_when_gzipped_or_saved_by_a_german_spreadsheet(real_data, copied):
    for path in list(copied.glob("*.csv")):
        text = path.read_text(encoding="utf-8-sig").replace(",", ";").replace(".", ",").lower()
        path.with_suffix(".csv.gz").write_bytes(gzip.compress(f"Brasilien\n\n{text}\n\n".encode()))
        path.unlink()
    ours, theirs = read_records(copied), read_records(real_data / "brazil4")
    assert (ours.thermal, ours.lines, ours.deficit) == (
        theirs.thermal,
        theirs.lines,
        theirs.deficit,
    )
    assert ours.regions.equals(theirs.regions) and ours.inflows[5].equals(theirs.inflows[5])


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("thermal_0.csv", "21.49", "cheap", "line 2, column 'OBJ': 'cheap' is not a number"),
        ("thermal_0.csv", "21.49", "", "line 2, column 'OBJ' has no value"),
        ("thermal_0.csv", "UB", "MAX", "LB, UB and OBJ"),
        ("demand.csv", "\n11,", "\n10,", "repeats the row '10'"),
        ("hydro.csv", "hydro_3", "hydro_4", "no row 'hydro_3'"),
        ("hist_0.csv", "56896.8", "-999", "row '1931', column 'JAN' is negative"),
    ],
)
def test_a_damaged_file_is_named_with_the_place(copied, file, old, new, message):
    path = copied / file
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))
    with pytest.raises(InputError, match=f"{file}.*{message}"):
        hl.cases.brazil4(data=copied)


@pytest.mark.slow
def test_lesson_08_holds_on_the_real_records(lesson_on_real_data):
    names = lesson_on_real_data("08_brazil")
    assert "real records" in names["brazil"].source
