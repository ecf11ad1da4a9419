from hydrolab.course.material import FIRST_LESSON, course_files


def test_the_course_is_copied_but_never_over_a_learners_work(cli, tmp_path, monkeypatch):
    files = course_files()
    assert cli("lab", tmp_path, "--copy-only")[0] == 0
    assert all((tmp_path / name).read_bytes() == content for name, content in files.items())

    mine, deleted = (f"{folder}/01_one_reservoir.ipynb" for folder in ("exercises", "solutions"))
    (tmp_path / mine).write_text("my answers")
    (tmp_path / deleted).unlink()
    monkeypatch.setattr("hydrolab.cli.lab.course_files", lambda **_: dict.fromkeys(files, b"newer"))
    _, _, err = cli("lab", tmp_path, "--copy-only")
    now = [(tmp_path / name).read_text() for name in (mine, deleted, FIRST_LESSON)]
    assert now == ["my answers", "newer", "newer"] and "stay" in err


def test_a_file_in_the_folders_place_is_left_alone(cli, tmp_path):
    (tmp_path / "course").write_text("notes")
    status, _, err = cli("lab", tmp_path / "course", "--copy-only")
    assert status == 2 and "is a file" in err and (tmp_path / "course").read_text() == "notes"
