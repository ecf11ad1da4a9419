"""Brazil in four regions, each with one aggregate reservoir.

The model is that of Shapiro, Tekaya, da Costa and Soares (2013), as msppy states it. A stage is
a month, from January on. Energy is in MWmonth, and prices are per MWh. Costs are therefore in
units of about 730 R$, from the hours of a month, and water values are in R$/MWh.
"""

from typing import Any, Literal

import pandas as pd
import pyomo.environ as pyo

from hydrolab.cases.brazil_records import REGIONS, Records, read_records
from hydrolab.cases.brazil_stand_in import stand_in
from hydrolab.errors import InputError
from hydrolab.files.data import DataFolder, find_dataset
from hydrolab.model.components import Random, State
from hydrolab.model.problem import Problem
from hydrolab.uncertainty import Autoregression, fit_par

DISCOUNT = 0.9906
SPILL_PRICE = 0.001
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


def brazil4(
    stages: int = 12,
    *,
    data: DataFolder = None,
    inflows: Literal["independent", "par"] = "independent",
) -> Problem:
    """Build Brazil's hydrothermal problem, with one aggregate reservoir in each of four regions.

    Each month minimises the cost of fuel, deficit and exchange, with in every region

        stored.end = stored.start + inflow − hydro − spill
        hydro + thermal + deficit + net import = demand

    Energy is in MWmonth and prices in R$/MWh, so a unit of cost is about 730 R$.

    Args:
        stages: The number of months, from January on.
        data: The folder of real data. By default HYDROLAB_DATA or what `hydrolab fetch` has
            fetched, and without those a synthetic stand-in.
        inflows: "independent" gives each month the inflows of a random year. With "par" they
            follow a periodic autoregression that is fitted to the records.

    Returns:
        The problem. Its `source` says which data it has.

    Example:
        >>> list(hl.cases.brazil4(stages=2).states)
        ['stored[SE]', 'stored[S]', 'stored[NE]', 'stored[N]']
    """
    if inflows not in ("independent", "par"):
        raise InputError(f"inflows is 'independent' or 'par', not {inflows!r}.")
    records = _records(data, memory=inflows == "par")
    model = fit_par(records.history(), period=12).starting(0) if inflows == "par" else None
    return problem_of(records, stages, model)


def brazil4_inflows(*, data: DataFolder = None) -> pd.DataFrame:
    """Give the history of inflows behind `brazil4`.

    Args:
        data: The folder of real data. By default HYDROLAB_DATA or what `hydrolab fetch` has
            fetched, and without those a synthetic stand-in.

    Returns:
        MWmonth, with a row for each year and month and a column for each region.
        `attrs["source"]` says which data they are.

    Example:
        >>> history = hl.cases.brazil4_inflows()
        >>> list(history.columns), round(history["SE"].xs(1, level="month").mean())  # in January
        (['SE', 'S', 'NE', 'N'], 55900)
    """
    records = _records(data, memory=True)
    history = records.history()
    history.attrs["source"] = records.source
    return history


def _records(data: DataFolder, memory: bool) -> Records:
    folder = find_dataset("brazil4", data)
    return read_records(folder) if folder else stand_in(memory)


def problem_of(records: Records, stages: int, model: Autoregression | None = None) -> Problem:
    regions = records.regions
    plants = records.thermal
    tiers = records.deficit
    lines = records.lines

    def month(m: Any, t: int) -> None:
        demand = records.demand.iloc[t % 12]
        m.stored = State(
            REGIONS,
            bounds=lambda _, r: (0, regions.storage[r]),
            initial=regions.initial,
            unit="MWmonth",
        )
        if model:
            m.inflow = model.block(t, known=None if t else regions["first_inflow"])
        else:
            m.inflow = Random(records.inflows[t % 12] if t else regions[["first_inflow"]].T)
        inflow = m.inflow.now if model else m.inflow
        m.hydro = pyo.Var(REGIONS, bounds=lambda _, r: (0, regions.turbines[r]))
        m.spill = pyo.Var(REGIONS, within=pyo.NonNegativeReals)
        m.thermal = pyo.Var(
            list(plants), bounds=lambda _, *p: (plants[p].minimum, plants[p].maximum)
        )
        m.deficit = pyo.Var(
            REGIONS, range(len(tiers)), bounds=lambda _, r, k: (0, tiers[k].share * demand[r])
        )
        m.flow = pyo.Var(list(lines), bounds=lambda _, *line: (0, lines[line].capacity))

        def net_import(place: str) -> Any:
            arriving = sum(m.flow[origin, end] for origin, end in lines if end == place)
            return arriving - sum(m.flow[origin, end] for origin, end in lines if origin == place)

        @m.Constraint(REGIONS)
        def water(m: Any, r: str) -> Any:
            return m.stored.end[r] == m.stored.start[r] + inflow[r] - m.hydro[r] - m.spill[r]

        @m.Constraint(REGIONS)
        def supply(m: Any, r: str) -> Any:
            local = m.hydro[r] + sum(m.thermal[r, :]) + sum(m.deficit[r, :])
            return local + net_import(r) == demand[r]

        m.hub = pyo.Constraint(expr=net_import("hub") == 0)
        m.cost = pyo.Objective(
            expr=sum(plants[p].price * m.thermal[p] for p in plants)
            + sum(tiers[k].price * m.deficit[r, k] for r, k in m.deficit)
            + sum(lines[line].price * m.flow[line] for line in lines)
            + SPILL_PRICE * sum(m.spill.values())
        )

    brazil = Problem(month, stages, discount=DISCOUNT, currency="cost units", source=records.source)
    brazil.stage_names = MONTHS
    return brazil
