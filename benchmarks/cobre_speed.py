"""SDDP on brazil4: how long hydrolab needs for the lower bound that cobre reaches.

    python benchmarks/cobre_speed.py --data DIR

cobre needs Python 3.12 or later, so it gets an environment of its own, in the user's cache.
All use one thread and one forward path an iteration. Times are processor seconds.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

os.environ |= dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")

import numpy as np
import pooch

import hydrolab as hl
from hydrolab.cases import brazil
from hydrolab.cases.brazil_records import PLACES, Records, read_records

COBRE = "cobre-python==0.18.0"
PATIENCE = 3  # hydrolab may run this many times cobre's iterations to reach its bound
CONTENDERS = {"hydrolab": {}, "solving all outcomes": {"solved_outcomes": "all"}}


def newer_python() -> str:
    names = [f"python3.{minor}" for minor in (12, 13, 14)]
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    commands = [[sys.executable], *([name] for name in names), ["py", "-3"]]
    commands += [[str(path)] for path in sorted(pyenv.glob("versions/3.*/bin/python"))]
    probe = "import sys; assert sys.version_info >= (3, 12); print(sys.executable)"
    for command in filter(lambda words: shutil.which(words[0]), commands):
        found = subprocess.run([*command, "-c", probe], capture_output=True, encoding="utf-8")
        if not found.returncode:
            return found.stdout.strip()
    sys.exit("cobre needs Python 3.12 or later. Install one, and name it with --python.")


def cobre_python(base: str | None) -> Path:
    home = pooch.os_cache("hydrolab") / COBRE.replace("==", "-")
    python = home / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not (home / "ready").exists():
        subprocess.run([base or newer_python(), "-m", "venv", home], check=True)
        subprocess.run([python, "-m", "pip", "install", "-q", COBRE, "pyarrow"], check=True)
        (home / "ready").touch()
    return python


def run_cobre(python: Path, records: Records, stages: int, **training: object) -> np.ndarray:
    """A row for each iteration: the bound, and the time so far."""
    place, lines = PLACES.index, records.lines
    inflows = [records.inflows[t % 12].to_numpy().tolist() for t in range(1, stages)]
    system = {
        "regions": records.regions.to_dict("records"),
        "demand": [records.demand.iloc[t % 12].tolist() for t in range(stages)],
        "inflows": [[records.regions["first_inflow"].tolist()], *inflows],
        "thermal": [(place(region), *plant) for (region, _), plant in records.thermal.items()],
        "tiers": records.deficit,
        "lines": [
            (place(a), place(b), line.capacity, lines[b, a].capacity, line.price)
            for (a, b), line in lines.items()
            if place(a) < place(b)
        ],
        "discount": brazil.DISCOUNT,
        "spill_price": brazil.SPILL_PRICE,
    }
    command = [str(python), "-I", str(Path(__file__).with_name("cobre_runner.py"))]
    done = subprocess.run(
        command, input=json.dumps(system | training), capture_output=True, encoding="utf-8"
    )
    if done.returncode:
        sys.exit(done.stderr)
    return np.array(json.loads(done.stdout.splitlines()[-1]))


def run_ours(problem: hl.Problem, target: float, limit: int, seed: int, **options: object) -> tuple:
    """The iterations, bound and time with which the bound first reaches `target`."""
    began, rng, iterations = time.process_time(), np.random.default_rng(seed), 0
    policy = hl.sddp.start(problem, **options)
    while policy.value < target and iterations < limit:
        hl.sddp.backward_pass(policy, hl.sddp.forward_pass(policy, rng))
        iterations += 1
    return iterations, policy.value, time.process_time() - began


def race(python: Path, records: Records, stages: int, seed: int, training: dict) -> list[float]:
    """Each contender's speed as a multiple of cobre's; 0 if it falls short of the bound."""

    def show(name: str, iterations: int, bound: float, seconds: float, speed: float) -> None:
        figures = f"{iterations:11}{bound:13,.0f}{seconds:9.2f}{speed:7.1f}×"
        print(f"{stages:6}{seed:6}  {name:22}{figures}", flush=True)

    history = run_cobre(python, records, stages, seed=seed, **training)
    target, theirs = history[-1]
    show("cobre", len(history), target, theirs, 1)
    problem = brazil.problem_of(records, stages)
    speeds = []
    for name, options in CONTENDERS.items():
        count, bound, ours = run_ours(problem, target, PATIENCE * len(history), seed, **options)
        speeds.append(theirs / ours if bound >= target else 0.0)
        show(name, count, bound, ours, speeds[-1])
    return speeds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", required=True, type=Path)
    add("--stages", type=int, nargs="+", default=[12, 60])
    add("--iterations", type=int, default=300)
    add("--seed", "--seeds", type=int, nargs="+", default=[0, 1, 2])
    add("--selection", default="none", help="cobre's cut selection: none, level1 or dynamic")
    add("--python", help="a Python of version 3.12 or later")
    args = parser.parse_args()
    python, records = cobre_python(args.python), read_records(args.data / "brazil4")

    optimum = hl.extensive.solve(brazil.problem_of(records, 3)).value
    theirs = run_cobre(python, records, 3, iterations=100, seed=0, selection=args.selection)[-1, 0]
    print(f"3 stages: the extensive form gives {optimum:,.2f}, and cobre's bound is {theirs:,.2f}")
    if not -1e-7 < 1 - theirs / optimum < 1e-4:
        sys.exit("These are not the same problem.")

    print(f"stages  seed  {'':22}{'iterations':>11}{'bound':>13}{'seconds':>9}{'speed':>8}")
    for stages in args.stages:
        training = {"iterations": args.iterations, "selection": args.selection}
        speeds = [race(python, records, stages, seed, training) for seed in args.seed]
        for name, median in zip(CONTENDERS, np.median(speeds, axis=0), strict=True):
            print(f"{stages:6}  median of {name}: {median:.1f}×", flush=True)


if __name__ == "__main__":
    main()
