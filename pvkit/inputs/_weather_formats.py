"""EPW, TMY2 and TMY3, read through pvlib."""

import io
import re
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib

from pvkit._errors import InputError

COLUMNS = ["ghi", "dni", "dhi", "temp_air", "wind_speed"]


@dataclass
class RawWeather:
    """What a file says, before any check."""

    frame: pd.DataFrame  # some of COLUMNS, and the file's `line`, by interval start
    latitude: float | None
    longitude: float | None
    typical: bool  # months from different years make up one year
    sun_minutes: float | None = None  # None is the middle of the interval
    notes: list[str] = field(default_factory=list)


def _frame(data: pd.DataFrame, first_line: int) -> pd.DataFrame:
    frame = data[COLUMNS].apply(pd.to_numeric, errors="coerce").astype(float)
    return frame.assign(line=first_line + np.arange(len(frame)))


def _epw(text: str) -> RawWeather:
    data, place = pvlib.iotools.read_epw(io.StringIO(text))
    frame = _frame(data, 9)
    missing_codes = pd.Series([9999, 9999, 9999, 99.9, 999], COLUMNS)
    frame[COLUMNS] = frame[COLUMNS].mask(frame[COLUMNS] >= missing_codes)
    # pvlib gives all records of an hour the same stamp.
    per_hour = int(frame.index.value_counts().median())
    if per_hour > 1:
        within = frame.groupby(level=0).cumcount().to_numpy()
        frame.index += pd.to_timedelta(within * 60 / per_hour, unit="min")
    return RawWeather(frame, place["latitude"], place["longitude"], typical=True)


def _tmy3(text: str) -> RawWeather:
    head, rest = text.split("\n", 1)
    # pvlib splits the first line at every comma, those in the station's name too.
    head = re.sub(r'"[^"]*"', lambda quoted: quoted[0].replace(",", " "), head)
    data, place = pvlib.iotools.read_tmy3(io.StringIO(f"{head}\n{rest}"))
    frame = _frame(data, 3)
    frame[COLUMNS] = frame[COLUMNS].mask(frame[COLUMNS] <= -9900)
    starts = frame.index - pd.Timedelta(hours=1)
    # pvlib moves the end of 28 February in a leap year on to 1 March.
    leap_day = (starts.month == 2) & (starts.day == 29)
    frame.index = starts - pd.to_timedelta(leap_day.astype(int), unit="D")
    return RawWeather(frame, place["latitude"], place["longitude"], typical=True)


_TMY2_HEAD = re.compile(
    r"\s*(\d{5})\s.*?\s(-?\d+\s+[NS]\s*\d+\s+\d+\s+[EW]\s*\d+\s+\d+\s+-?\d+)\s*$"
)


def _tmy2(text: str, head: re.Match[str]) -> RawWeather:
    rows = [line for line in text.split("\n")[1:] if line.strip()]
    with tempfile.TemporaryDirectory() as folder:
        # pvlib wants a file, and a city of one word.
        copy = Path(folder) / "weather.tm2"
        place_words = re.sub("([NSEW])", r"\1 ", head[2])
        copy.write_text("\n".join([f" {head[1]} CITY ST {place_words}", *rows]), "ascii", "replace")
        data, place = pvlib.iotools.read_tmy2(copy)
    data = data[["GHI", "DNI", "DHI", "DryBulb", "Wspd"]].set_axis(COLUMNS, axis=1)
    frame = _frame(data.mask(data >= [9999, 9999, 9999, 9999, 999]) / [1, 1, 1, 10, 10], 2)
    return RawWeather(frame, place["latitude"], place["longitude"], typical=True)


def parse_weather(text: str) -> RawWeather:
    """Tell the format from the content, whatever the file is called."""
    first_line = text[:500].split("\n")[0]
    name = "EPW"
    try:
        if first_line.upper().startswith("LOCATION"):
            return _epw(text)
        name = "TMY3"
        if "Date (MM/DD/YYYY)" in text[:1000]:
            return _tmy3(text)
        name = "TMY2"
        if head := _TMY2_HEAD.match(first_line):
            return _tmy2(text, head)
    except (ValueError, KeyError, IndexError, TypeError, AttributeError, NameError) as error:
        cause = str(error).split("\n")[0][:120]
        raise InputError(f"this {name} file is damaged ({cause}). Download it again.") from None
    raise InputError("this is not a weather file that pvkit knows. Use EPW, TMY2 or TMY3.")
