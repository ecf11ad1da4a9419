"""brazil4 as a cobre case, trained on one thread. `cobre_speed.py` runs this in cobre's Python.

It reads the system as JSON, and prints each iteration's bound and processor time as JSON.
Every month gets 30 days, and a plant turns 1 m³/s into 1 MW. The tiers of deficit grow with the
month's demand, so they are thermal plants with monthly limits.
"""

import json
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import cobre
import pyarrow as pa
from pyarrow import parquet

DAYS, HOURS = 30, 720
HM3_PER_MWMONTH = HOURS * 3600 / 1e6
FIRST_DAY = date(2014, 1, 1)
NEVER = 1e4  # a price above the dearest deficit, for what brazil4 does not allow
INT, UINT, FLOAT = pa.int32(), pa.uint32(), pa.float64()
PENALTIES = [
    "diversion_cost",
    "evaporation_violation_cost",
    "filling_target_violation_cost",
    "generation_violation_below_cost",
    "outflow_violation_above_cost",
    "outflow_violation_below_cost",
    "storage_violation_below_cost",
    "turbined_violation_below_cost",
    "water_withdrawal_violation_cost",
]


def named(kind: str, things: list[dict]) -> dict:
    since = {"operational_start_date": str(FIRST_DAY)}
    return {kind: [{"id": i, "name": f"{kind} {i}", **since, **x} for i, x in enumerate(things)]}


def hydro(bus: int, region: dict) -> dict:
    limits = {"min_turbined_m3s": 0, "max_turbined_m3s": region["turbines"]}
    limits |= {"min_generation_mw": 0, "max_generation_mw": region["turbines"]}
    return {
        "reservoir": {"min_storage_hm3": 0, "max_storage_hm3": HM3_PER_MWMONTH * region["storage"]},
        "outflow": {"min_outflow_m3s": 0},
        "generation": {"model": "constant_productivity", **limits},
        "unit_groups": [{"id": 0, "name": "all", "bus_id": bus, **limits}],
    }


def thermal(bus: int, least: float, most: float, price: float) -> dict:
    return {"bus_id": bus, "generation": {"min_mw": least, "max_mw": most}, "cost_per_mwh": price}


def line(origin: int, end: int, forward: float, backward: float, price: float) -> dict:
    capacity = {"direct_mw": forward, "reverse_mw": backward}
    return {
        "source_bus_id": origin,
        "target_bus_id": end,
        "capacity": capacity,
        "exchange_cost": price,
    }


def stage(t: int, openings: int) -> dict:
    start, end = (str(FIRST_DAY + timedelta(DAYS * k)) for k in (t, t + 1))
    blocks = [{"id": 0, "name": "month", "hours": HOURS}]
    return {
        "id": t,
        "start_date": start,
        "end_date": end,
        "blocks": blocks,
        "num_openings": openings,
    }


def documents(system: dict) -> dict[str, dict]:
    regions, peaks = system["regions"], [max(x) for x in zip(*system["demand"], strict=True)]
    tiers = [
        thermal(r, 0, peaks[r] * share, price) for r in range(4) for share, price in system["tiers"]
    ]
    constant = {"start_stage_id": 0, "model": "constant_productivity", "productivity_mw_per_m3s": 1}
    training = {
        "selection": {"method": "sampled", "forward_passes": 1},
        "stopping_rules": [{"type": "iteration_limit", "limit": system["iterations"]}],
        "tree_seed": system["seed"],
        "scenario_source": {"seed": system["seed"], "openings": {"source": "file"}},
    }
    if system["selection"] != "none":
        training["cut_selection"] = {"selection": {"method": system["selection"]}}
    return {
        "config": {"training": training, "modeling": {"inflow_non_negativity": {"method": "none"}}},
        "stages": {
            "policy_graph": {
                "type": "finite_horizon",
                "annual_discount_rate": system["discount"] ** (-365.25 / DAYS) - 1,
            },
            "stages": [stage(t, len(x)) for t, x in enumerate(system["inflows"])],
        },
        "penalties": {
            "bus": {"deficit_segments": [{"depth_mw": None, "cost": NEVER}], "excess_cost": NEVER},
            "line": {"exchange_cost": 0.001},
            "hydro": dict.fromkeys(PENALTIES, 2 * NEVER)
            | {"spillage_cost": system["spill_price"], "turbined_cost": 0},
            "non_controllable_source": {"curtailment_cost": 1},
        },
        "initial_conditions": {
            "storage": [
                {"hydro_id": r, "value_hm3": HM3_PER_MWMONTH * region["initial"]}
                for r, region in enumerate(regions)
            ],
            "filling_storage": [],
        },
        "system/buses": named("buses", [{}] * 5),
        "system/hydros": named("hydros", [hydro(*pair) for pair in enumerate(regions)]),
        "system/thermals": named("thermals", tiers + [thermal(*x) for x in system["thermal"]]),
        "system/lines": named("lines", [line(*x) for x in system["lines"]]),
        "system/hydro_production_models": {
            "production_models": [
                {"hydro_id": r, "selection_mode": "stage_ranges", "stage_ranges": [constant]}
                for r in range(4)
            ]
        },
    }


def tables(system: dict) -> dict[str, tuple[dict, list[tuple]]]:
    """An inflow is its mean plus its deviation times an opening, so these are 0 and 1."""
    cells = [(r, t, month[r]) for r in range(4) for t, month in enumerate(system["demand"])]
    shares = [share for share, _ in system["tiers"]]
    return {
        "scenarios/inflow_seasonal_stats": (
            {"hydro_id": INT, "stage_id": INT, "mean_m3s": FLOAT, "std_m3s": FLOAT},
            [(r, t, 0, 1) for r, t, _ in cells],
        ),
        "scenarios/noise_openings": (
            {"stage_id": INT, "opening_index": UINT, "entity_index": UINT, "value": FLOAT},
            [
                (t, k, r, inflow)
                for t, openings in enumerate(system["inflows"])
                for k, opening in enumerate(openings)
                for r, inflow in enumerate(opening)
            ],
        ),
        "scenarios/load_seasonal_stats": (
            {"bus_id": INT, "stage_id": INT, "mean_mw": FLOAT, "std_mw": FLOAT},
            [(*cell, 0) for cell in cells] + [(4, t, 0, 0) for t in range(len(system["demand"]))],
        ),
        "constraints/thermal_bounds": (
            {"thermal_id": INT, "stage_id": INT, "max_generation_mw": FLOAT},
            [(len(shares) * r + k, t, x * mw) for r, t, mw in cells for k, x in enumerate(shares)],
        ),
    }


def main() -> None:
    system, history = json.load(sys.stdin), []
    with tempfile.TemporaryDirectory() as folder:
        for name in ("system", "scenarios", "constraints"):
            Path(folder, name).mkdir()
        for name, document in documents(system).items():
            Path(folder, f"{name}.json").write_text(json.dumps(document), "utf-8")
        for name, (kinds, rows) in tables(system).items():
            table = pa.table(list(map(list, zip(*rows, strict=True))), schema=pa.schema(kinds))
            parquet.write_table(table, Path(folder, f"{name}.parquet"), compression="none")

        def note(iteration: dict) -> None:
            history.append((iteration["lower_bound"] / HOURS, time.process_time() - began))

        began = time.process_time()
        cobre.run.run(folder, threads=1, on_iteration=note)
    print(json.dumps(history))


if __name__ == "__main__":
    main()
