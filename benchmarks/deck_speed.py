"""SDDP on a NEWAVE deck with multi-plants: building and training, beside an earlier release.

    python benchmarks/deck_speed.py --data DIR --release DIR

`--release` is a source tree of release 0.1.0 (`git worktree add DIR 5e7ca35`). It builds the
problem and trains for a fixed number of iterations, in a process of its own. Then this tree builds
the problem and trains until its bound is as high. Both use default options and one thread, and
times are processor seconds.

The deck's tailraces and starting levels are read otherwise than in that release. So this tree takes
the plants and levels that the release has read, and proves that the two models are the same by
loading the release's policy, which holds a digest of every number.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

for threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[threads] = "1"

import numpy as np  # noqa: E402

import hydrolab as hl  # noqa: E402

DECK = "newave-2021-09"
MOST_ITERATIONS = 3  # times the release's


def build_and_train(system: Any, seed: int, **rules: Any) -> tuple[Any, dict[str, float]]:
    start = time.process_time()
    problem = system.problem("amhpf", 12, openings=10, end_value=300)
    built = time.process_time()
    policy = hl.sddp.solve(problem, seed=seed, **rules)
    return policy, {
        "building": built - start,
        "training": time.process_time() - built,
        "iterations": policy.iterations,
        "bound": policy.value,
    }


def run_as_release(options: argparse.Namespace, folder: Path) -> None:
    """Runs in the subprocess, where `hl` is the release."""
    system = hl.read_newave(options.data / DECK)
    policy, figures = build_and_train(system, options.seed, iterations=options.iterations)
    policy.save(folder / "policy.json")
    record = {
        "figures": figures,
        "plants": [asdict(plant) for plant in system.cascade.plants.values()],
        "initial_hm3": system.initial_hm3.tolist(),
    }
    (folder / "release.json").write_text(json.dumps(record), "utf-8")


def run_this_tree(options: argparse.Namespace, folder: Path) -> None:
    record = json.loads((folder / "release.json").read_text("utf-8"))
    theirs = record["figures"]
    system = replace(
        hl.read_newave(options.data / DECK),
        cascade=hl.production.Cascade([hl.production.Plant(**x) for x in record["plants"]]),
        initial_hm3=np.array(record["initial_hm3"]),
        corrections=[],  # so that a policy for any other numbers is refused
    )

    class BoundReached(hl.sddp.StoppingRule):
        def is_met(self, run: Any) -> bool:
            return run.policy.value >= theirs["bound"]

    limit = MOST_ITERATIONS * theirs["iterations"]
    policy, ours = build_and_train(system, options.seed, stop=BoundReached(), iterations=limit)
    hl.sddp.load(folder / "policy.json", policy.problem)

    print(f"{system.source}: AMHPF, 12 months, 10 openings, seed {options.seed}")
    print(f"{'':10}{'building':>10}{'training':>10}{'in all':>10}{'iterations':>12}{'bound':>12}")
    for name, own in {"release": theirs, "this tree": ours}.items():
        own["in all"] = own["building"] + own["training"]
        seconds = "".join(f"{own[part]:10.1f}" for part in ("building", "training", "in all"))
        print(f"{name:10}{seconds}{own['iterations']:12}{own['bound']:12.5g}")
    if ours["bound"] < theirs["bound"]:
        sys.exit(f"This tree did not reach the release's bound in {limit} iterations.")
    ratios = [theirs[part] / ours[part] for part in ("building", "training", "in all")]
    print(f"{'ratio':10}" + "".join(f"{ratio:10.2f}" for ratio in ratios))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", required=True, type=Path, help=f"the folder that holds {DECK}")
    parser.add_argument("--release", required=True, type=Path, help="the release's source tree")
    parser.add_argument("--iterations", type=int, default=30, help="the release's")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="store the release's run here, or reuse it")
    parser.add_argument("--as-release-into", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.as_release_into:
        run_as_release(options, options.as_release_into)
        return
    if not (options.release / "hydrolab").is_dir():
        parser.error(f"{options.release} holds no folder hydrolab. Give the release's source tree.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)) / f"{options.iterations}-{options.seed}"
        folder.mkdir(parents=True, exist_ok=True)
        if not (folder / "release.json").exists():
            command = [sys.executable, *sys.argv, "--as-release-into", str(folder)]
            environment = os.environ | {"PYTHONPATH": str(options.release.resolve())}
            subprocess.run(command, env=environment, check=True)
        run_this_tree(options, folder)


if __name__ == "__main__":
    main()
