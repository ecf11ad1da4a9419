import json
import os
import subprocess
import sys
import sysconfig

import pytest


@pytest.fixture(autouse=True)
def only_our_jupyter(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"))
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path))


def faults(out):
    return {
        check["name"]: check["detail"] for check in json.loads(out)["checks"] if not check["ok"]
    }


def test_a_sound_installation_passes(cli):
    status, out, _ = cli("doctor", "--json")
    assert (status, faults(out)) == (0, {})


def test_a_kernel_in_another_environment_is_reported(cli, tmp_path, monkeypatch):
    (tmp_path / "kernels/python3").mkdir(parents=True)
    spec = {"argv": [str(tmp_path / "other/bin/python")], "display_name": "Other"}
    (tmp_path / "kernels/python3/kernel.json").write_text(json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    status, out, _ = cli("doctor", "--json")
    assert status == 1 and "another environment" in faults(out)["kernel"]


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for Jupyter is a shell script")
def test_a_jupyterlab_that_cannot_draw_widgets_is_reported(cli, tmp_path, monkeypatch):
    for name in ("jupyter", "jupyter-lab"):
        (tmp_path / name).write_text("#!/bin/sh\necho '{\"data\": []}'\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    detail = faults(cli("doctor", "--json")[1])["widgets"]
    assert "another environment" in detail and "hydrolab lab" in detail


@pytest.mark.slow
def test_it_still_runs_when_a_dependency_is_broken(tmp_path):
    (tmp_path / "numpy.py").write_text("raise ImportError('numpy is broken')")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    for words, status, text in [
        (["doctor"], 1, "FAULT numpy"),
        (["solve", "stock"], 2, "hydrolab doctor"),
    ]:
        done = subprocess.run(
            [sys.executable, "-m", "hydrolab", *words],
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == status and text in done.stdout + done.stderr
        assert "Traceback" not in done.stderr
