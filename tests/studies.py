"""Small studies for tests."""

import numpy as np
import pandas as pd
import pvlib

import pvkit
from tests.peers import MODULE


def rectangle(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north]]


def flat_roof(changes=None):
    """Two rows of five modules, with nothing around them."""
    study = pvkit.Study(
        site={"weather": "example:greensboro"},
        surfaces=[{"name": "roof", "outline_m": rectangle(0, 0, 12, 12)}],
        module={"cec": MODULE},
        arrays=[
            {
                "tilt_deg": 25,
                "azimuth_deg": 180,
                "origin_m": [2, 3],
                "rows": 2,
                "columns": 5,
                "pitch_m": 3,
            }
        ],
    )
    return study.replace(changes or {})


def summary_of(study, changes=None):
    return pvkit.simulate(study.replace(changes or {})).summary


def corners_of(study):
    return np.array(pvkit.simulate(study).modules["corners_m"].tolist())


def clear_year(latitude, longitude, offset_hours, step_minutes=60, year=2023):
    """A cloudless year by interval start, with the sun taken in the middle of each interval."""
    zone = f"Etc/GMT{-offset_hours:+d}"
    starts = pd.date_range(
        f"{year}", f"{year + 1}", freq=f"{step_minutes}min", inclusive="left", tz=zone
    )
    middle = starts + pd.Timedelta(minutes=step_minutes / 2)
    sun = pvlib.solarposition.get_solarposition(middle, latitude, longitude)
    sky = pvlib.clearsky.simplified_solis(sun.apparent_elevation).fillna(0).round()
    return sky.set_axis(starts).assign(temp_air=15.0, wind_speed=2.0)


def epw_text(frame, latitude, longitude, offset_hours):
    head = [f"LOCATION,Testville,-,-,made up,0,{latitude},{longitude},{offset_hours},10"]
    head += ["DESIGN CONDITIONS,0", "TYPICAL/EXTREME PERIODS,0", "GROUND TEMPERATURES,0"]
    head += ["HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0", "COMMENTS 1,", "COMMENTS 2,"]
    head += ["DATA PERIODS,1,1,Data,Sunday,1/1,12/31"]
    rows = [
        f"{t.year},{t.month},{t.day},{t.hour + 1},60,?,{r.temp_air},5,50,101325,0,0,300,"
        f"{r.ghi:g},{r.dni:g},{r.dhi:g},0,0,0,0,180,{r.wind_speed},0,0,20,9999,9,999999999,0,0,0,88,0,0,0"
        for t, r in zip(frame.index, frame.itertuples(), strict=True)
    ]
    return "\n".join(head + rows) + "\n"


def clear_epw(folder, latitude, longitude=0, offset_hours=0):
    path = folder / f"clear_{latitude}.epw"
    frame = clear_year(latitude, longitude, offset_hours)
    path.write_text(epw_text(frame, latitude, longitude, offset_hours))
    return path
