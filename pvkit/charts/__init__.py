"""Altair charts of results. Those that take `results` take one Result, or several by name."""

from pvkit.charts._energy import day, energy_flow, losses, monthly
from pvkit.charts._money import cash_flow, npv_by_part, npv_spread, tornado
from pvkit.charts._plan import plan
from pvkit.charts._search import front, radiation_map, row_front
from pvkit.charts._wiring import iv_curve, learning_curve, strings, tree

__all__ = [
    "cash_flow",
    "day",
    "energy_flow",
    "front",
    "iv_curve",
    "learning_curve",
    "losses",
    "monthly",
    "npv_by_part",
    "npv_spread",
    "plan",
    "radiation_map",
    "row_front",
    "strings",
    "tornado",
    "tree",
]
