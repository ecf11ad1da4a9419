"""Hydro objects that write the Pyomo stage for you. `stage.py` shows the model that they make."""

from hydrolab.system.baseline import plan_on_the_mean
from hydrolab.system.budgets import water_budgets
from hydrolab.system.fleet import Fleet
from hydrolab.system.horizon import Horizon
from hydrolab.system.parts import (
    Area,
    Demand,
    Gate,
    Hatch,
    Line,
    Market,
    MinimumFlow,
    Pump,
    ReserveMarket,
    Reservoir,
    Spillway,
    Station,
    Thermal,
    Tier,
    Turbine,
)
from hydrolab.system.releases import MinimumRelease
from hydrolab.system.series import History, Openings, Profile
from hydrolab.system.system import System

__all__ = [
    "Area", "Demand", "Fleet", "Gate", "Hatch", "History", "Horizon", "Line", "Market",
    "MinimumFlow", "MinimumRelease", "Openings", "Profile", "Pump", "ReserveMarket", "Reservoir",
    "Spillway", "Station", "System", "Thermal", "Tier", "Turbine", "plan_on_the_mean",
    "water_budgets",
]  # fmt: skip
