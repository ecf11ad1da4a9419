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
CONTENDERS = {"hydrolab": {}, "with solved_outcomes=8": {"solved_outcomes": 8}}


def newer_python() -> str:
    names = [f"python3.{minor}" for minor in (12, 13, 14)]
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    commands = [[sys.executable], *([name] for name in names), ["py", "-3"]]
    commands += [[str(path)] for path in sorted(pyenv.glob("versions/3.*/bin/python"))]
    probe = "import sys; assert sys.version_info >= (3, 12); print(sys.executable)"
    for command in filter(lambda words: shutil.which(words[0]), commands):
        found = subprocess.run([*command, "-c", probe], capture_output=True, text=True)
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
        command, input=json.dumps(system | training), capture_output=True, text=True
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", required=True, type=Path)
    add("--stages", type=int, nargs="+", default=[12, 60])
    add("--iterations", type=int, default=300)
    add("--seed", type=int, default=0)
    add("--selection", default="none", help="cobre's cut selection: none, level1 or dynamic")
    add("--python", help="a Python of version 3.12 or later")
    args = parser.parse_args()
    python, records = cobre_python(args.python), read_records(args.data / "brazil4")
    training = {"seed": args.seed, "selection": args.selection}

    optimum = hl.extensive.solve(brazil.problem_of(records, 3)).value
    theirs = run_cobre(python, records, 3, iterations=100, **training)[-1, 0]
    print(f"3 stages: the extensive form gives {optimum:,.2f}, and cobre's bound is {theirs:,.2f}")
    if not -1e-7 < 1 - theirs / optimum < 1e-4:
        sys.exit("These are not the same problem.")

    print(f"{'stages':>6}  {'':24}{'iterations':>11}{'bound':>13}{'seconds':>9}{'speed':>8}")
    for stages in args.stages:
        history = run_cobre(python, records, stages, iterations=args.iterations, **training)
        target, seconds = history[-1]
        print(f"{stages:6}  {'cobre':24}{len(history):11}{target:13,.0f}{seconds:9.2f}{1:7.1f}×")
        problem = brazil.problem_of(records, stages)
        for name, options in CONTENDERS.items():
            limit = PATIENCE * args.iterations
            count, bound, ours = run_ours(problem, target, limit, args.seed, **options)
            speed = f"{seconds / ours:7.1f}×" if bound >= target else "  short"
            print(f"{stages:6}  {name:24}{count:11}{bound:13,.0f}{ours:9.2f}{speed}", flush=True)


if __name__ == "__main__":
    main()
