"""From a weather file to a checked year."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pvlib

from pvkit._errors import InputError, naming, suggestion
from pvkit._files import decode, read_bytes
from pvkit.inputs._gaps import fill_gaps
from pvkit.inputs._weather import Weather, year_of_steps
from pvkit.inputs._weather_clock import clock_error_by_closure
from pvkit.inputs._weather_formats import COLUMNS, parse_weather

TYPICAL_YEAR = 2023
EXAMPLE_WEATHER = {
    "greensboro": "723170TYA.CSV",
    "miami": "12839.tm2",
    "sand_point": "703165TY.csv",
}
_NAMES = dict(zip(COLUMNS, ["GHI", "DNI", "DHI", "Air temperature", "Wind speed"], strict=True))
_PLAUSIBLE = dict(
    zip(COLUMNS, [(-50, 1800), (-50, 1500), (-50, 1200), (-80, 65), (0, 100)], strict=True)
)


def weather_path(source: str) -> Path:
    if not source.startswith("example:"):
        return Path(source)
    name = source.removeprefix("example:").strip().lower().replace(" ", "_").replace("-", "_")
    name = name.replace("sandpoint", "sand_point")
    if name not in EXAMPLE_WEATHER:
        raise InputError(
            f"site.weather: there is no example weather {name!r}. "
            f"{suggestion(name, EXAMPLE_WEATHER)}"
        )
    return Path(pvlib.__file__).parent / "data" / EXAMPLE_WEATHER[name]


def read_weather(
    path: Path, latitude: float | None = None, longitude: float | None = None
) -> Weather:
    text = decode(read_bytes(path))
    with naming(path):
        raw = parse_weather(text)
        frame, step = raw.frame, 60
        for column, (low, high) in _PLAUSIBLE.items():
            wrong = frame[(frame[column] < low) | (frame[column] > high)]
            if len(wrong):
                raise InputError(
                    f"line {wrong['line'].iloc[0]}: {_NAMES[column]} of {wrong[column].iloc[0]:g} "
                    f"is outside {low} to {high}. Check the file's units."
                )
        frame = frame[(frame.index.month != 2) | (frame.index.day != 29)]
        frame.index = frame.index.map(lambda stamp: stamp.replace(year=TYPICAL_YEAR))
        times = year_of_steps(TYPICAL_YEAR, step, frame.index.tz)
        frame = frame[~frame.index.duplicated()].reindex(times)
        values, notes = [], []
        for column in COLUMNS:
            filled, said = fill_gaps(frame[column].to_numpy(), times, step, _NAMES[column], 1)
            values.append(filled if column == "temp_air" else np.maximum(filled, 0))
            notes += said
    assert raw.latitude is not None and raw.longitude is not None
    weather = Weather(
        times,
        step,
        step / 2,
        raw.latitude,
        raw.longitude,
        values[0],
        values[1],
        values[2],
        values[3],
        values[4],
        tuple(notes),
    )
    minutes, _, _ = clock_error_by_closure(weather.sun(), weather.latitude, *values[:3])
    if minutes:
        weather = replace(
            weather,
            sun_minutes=step / 2 + minutes,
            notes=(*notes, f"Clock off by {minutes:g} minutes."),
        )
    return weather
