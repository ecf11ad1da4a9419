"""DDP on the full tree of the multi-plant study, with the load raised until water is scarce.

    python benchmarks/multi_plant_tight.py DATA CHECKPOINT [SECONDS]

It goes on from CHECKPOINT, and begins no iteration after SECONDS in all (default: 1,800).
"""

import sys
import time

import hydrolab as hl
from hydrolab.studies.multi_plant.experiments import TIGHT_LOAD
from hydrolab.studies.multi_plant.runs import GAP

SAMPLES = 60

if __name__ == "__main__":
    data, checkpoint, seconds = [*sys.argv[1:], "1800"][:3]
    problem = hl.cases.brazil_plants(data).with_load(TIGHT_LOAD).problem("amhpf")
    policy = hl.ddp.solve(
        problem,
        gap=GAP,
        samples=SAMPLES,
        seconds=float(seconds),
        checkpoint=checkpoint,
        progress=True,
    )
    print(policy.history.eval("gap_percent = 100 * (forward / bound - 1)").to_string())
    print(f"CPU seconds of this sitting: {time.process_time():.0f}")
