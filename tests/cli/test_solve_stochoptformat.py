import json

import pytest

import hydrolab as hl
from hydrolab.files.stochoptformat import write_stochoptformat


@pytest.mark.parametrize(("name", "optimum"), [("news_vendor", 5), ("electric", 381.853333)])
def test_the_published_files_reach_their_optima(real_data, cli, name, optimum):
    file = real_data / "stochoptformat" / f"{name}.sof.json"
    _, out, _ = cli("solve", file, "--iterations", 30, "--simulations", 20, "--json")
    assert json.loads(out)["bound"] == pytest.approx(optimum)


@pytest.mark.parametrize("method", ["extensive", "ddp", "sddp", "sdp", "dp"])
def test_every_method_solves_a_gzipped_file(tmp_path, cli, method):
    file = tmp_path / "weeks.sof.json.gz"
    write_stochoptformat(hl.cases.three_weeks(), file)
    _, out, _ = cli("solve", file, "--method", method, "--simulations", 0, "--json")
    assert json.loads(out)["bound"] == pytest.approx(5000 if method == "dp" else 25_000 / 3)


def test_a_file_that_cannot_be_read_gets_one_message(tmp_path, cli):
    status, _, err = cli("solve", tmp_path / "lost.sof.json")
    assert status == 2 and "lost.sof.json: cannot open it" in err


def test_sdp_takes_the_levels_of_an_unbounded_state_from_the_command_line(real_data, cli):
    words = ["solve", real_data / "stochoptformat" / "news_vendor.sof.json", "--method", "sdp"]
    assert "--grid x=" in cli(*words)[2]
    assert "neither" in cli(*words, "--grid", "x=0:20")[2]
    _, out, _ = cli(*words, "--grid", "x=0:20:21", "--json")
    assert json.loads(out)["bound"] == pytest.approx(5)
