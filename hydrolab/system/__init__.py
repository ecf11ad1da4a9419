"""Hydro objects that write the Pyomo stage for you. `stage.py` shows the model that they make."""

from hydrolab.system.baseline import plan_on_the_mean
from hydrolab.system.horizon import Horizon
from hydrolab.system.parts import (
    Area,
    Demand,
    Gate,
    Line,
    Market,
    MinimumFlow,
    Pump,
    Reservoir,
    Spillway,
    Thermal,
    Tier,
    Turbine,
)
from hydrolab.system.series import History, Openings, Profile
from hydrolab.system.system import System

__all__ = [
    "Area", "Demand", "Gate", "History", "Horizon", "Line", "Market", "MinimumFlow", "Openings",
    "Profile", "Pump", "Reservoir", "Spillway", "System", "Thermal", "Tier", "Turbine",
    "plan_on_the_mean",
]  # fmt: skip
