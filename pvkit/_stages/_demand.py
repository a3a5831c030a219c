"""The building's demand, step by step."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pvkit._stages._climate import Climate
from pvkit._types import Floats
from pvkit.energy._heat_kernel import WATER_J_KG_K, Draw
from pvkit.energy._tank import J_PER_KWH, mains_temperature
from pvkit.inputs._profiles import electricity_shape, hot_water_shape
from pvkit.study._energy import Demand, Electricity, HotWater


@dataclass(frozen=True, eq=False)
class Use:
    load_kwh: Floats
    draw: Draw
    hot_water_kwh: Floats
    notes: tuple[str, ...]


@lru_cache(maxsize=8)
def _load(section: Electricity | None, climate: Climate) -> tuple[Floats, list[str]]:
    if section is None:
        return np.zeros(len(climate.times)), [
            "There is no electricity demand, so all output is exported."
        ]
    weather = climate.weather
    shape = electricity_shape(
        section.profile, climate.times, weather.step_minutes, weather.latitude < 0
    )
    return section.kwh_per_year * shape, [
        f"Electricity use follows the standard profile {section.profile!r}."
    ]


def _draw(section: HotWater | None, climate: Climate) -> tuple[Draw, list[str]]:
    steps = len(climate.times)
    if section is None:
        return Draw(np.zeros(steps), np.full(steps, 10.0), 55.0), []
    days = steps * climate.step_hours / 24
    litres = section.litres_per_day * days * hot_water_shape(section.profile, climate.times)
    notes = [f"Hot-water use follows the standard profile {section.profile!r}."]
    if section.mains_c is None:
        mains_c = mains_temperature(climate.weather.air_c)
        notes.append(
            f"Mains water follows the air, from {mains_c.min():.0f} to {mains_c.max():.0f} °C."
        )
    else:
        mains_c = np.full(steps, section.mains_c)
    return Draw(litres, mains_c, section.temperature_c), notes


@lru_cache(maxsize=4)
def use(demand: Demand, climate: Climate) -> Use:
    load_kwh, load_notes = _load(demand.electricity, climate)
    draw, draw_notes = _draw(demand.hot_water, climate)
    lift_k = np.maximum(draw.delivery_c - draw.mains_c, 0)
    return Use(
        load_kwh, draw, draw.litres * lift_k * WATER_J_KG_K / J_PER_KWH, (*load_notes, *draw_notes)
    )
