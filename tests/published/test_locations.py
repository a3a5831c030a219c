import numpy as np
import pytest

import pvkit
from pvkit.published import PAPER_LOCATIONS, LocationModel
from tests import peers
from tests.studies import flat_roof

MODEL = LocationModel()
WALL = {"height_m": 3, "direction_deg": 180, "nearest_m": 4, "farthest_m": 8}


def test_the_papers_stated_values():
    assert MODEL.sun_angles(12.5, [355, 172])[0].round().tolist() == [14, 61]
    assert MODEL.sun_angles([6.5, 12.5], 172)[1].tolist() == [90, 180]
    assert sum(MODEL.month_weights[4:7]) == pytest.approx(0.45, abs=0.005)
    assert [MODEL.tilt_factor(35, south_south_west=False), MODEL.tilt_factor(35)] == pytest.approx(
        [1, 0.97]
    )
    assert MODEL.power_w([100, 400], 300, 0.9, 250, 0.96).tolist() == pytest.approx([86.4, 240])


def test_shadow_and_loss_by_hand():
    length = 3 / np.tan(np.radians(37.3))  # at noon, when the season's term is zero
    equinox = 172 - 365.26 / 4
    assert MODEL.shadow_length_m(WALL, 12.5, equinox) == pytest.approx(length)
    assert MODEL.shaded_share([WALL | {"nearest_m": 2}], 12.5, equinox) == pytest.approx(
        (length - 2) / 6
    )
    assert MODEL.month_losses([WALL])[[5, 11]] == pytest.approx([0, 1])


def test_the_papers_locations_beside_the_engine(shared, measured):
    site = {
        "weather": shared / "data/weather/uurgeg_260_2021-2030.txt",
        "latitude": 52.7,
        "longitude": 4.7,
    }
    table = pvkit.rank_locations(
        pvkit.Study(site={"weather": "example:essen"}).replace(
            {"site": site, "locations": PAPER_LOCATIONS}
        )
    ).table
    for location in PAPER_LOCATIONS:
        row, closed = table.loc[location["name"]], MODEL.year_loss(location["obstacles"])
        measured(
            f"{location['name']}: closed form shade {closed:.1%}, tilt "
            f"{1 - MODEL.tilt_factor(location['tilt_deg']):.1%}; "
            f"engine shade {row.shade_loss:.1%}, orientation {row.orientation_loss:.1%}"
        )
    closed_form = sorted(
        PAPER_LOCATIONS, key=lambda location: MODEL.year_loss(location["obstacles"])
    )
    assert table.sort_values("shade_loss").index.tolist() == [
        location["name"] for location in closed_form
    ]


def test_a_measured_wall_equals_the_same_wall_in_the_study():
    locations = [
        {"name": "measured", "tilt_deg": 20, "obstacles": [WALL]},
        {"name": "drawn", "tilt_deg": 20, "position_m": [6, 6], "size_m": [1, 4]},
        {"name": "ideal"},
        {"name": "east", "tilt_deg": 40, "azimuth_deg": 90},
    ]
    ranking = pvkit.rank_locations(
        flat_roof(
            {"locations": locations, "obstacles": [{"corners_m": [[-999, -0.1, 0], [999, 0, 3.1]]}]}
        )
    )
    table = ranking.table
    assert table.index[[0, -1]].tolist() == ["ideal", "east"]
    assert table.loss["ideal"] == pytest.approx(0, abs=1e-5)
    assert table.shade_loss["measured"] == pytest.approx(table.shade_loss["drawn"], abs=0.002)
    np.testing.assert_allclose(
        ranking.monthly.loss,
        ranking.monthly.shade_loss + ranking.monthly.orientation_loss,
        atol=1e-12,
    )
    assert ranking.skylines["measured"][[0, 180]].tolist() == pytest.approx(
        [0, np.degrees(np.arctan(3 / 6))], abs=0.5
    )

    weather, place = peers.weather("greensboro")
    sun = peers.pvlib.solarposition.get_solarposition(
        weather.index, place["latitude"], place["longitude"]
    )
    extra = peers.pvlib.irradiance.get_extra_radiation(weather.index)
    east = peers.pvlib.irradiance.get_total_irradiance(
        40,
        90,
        sun.apparent_zenith,
        sun.azimuth,
        weather.dni,
        weather.ghi,
        weather.dhi,
        extra,
        albedo=0.2,
        model="perez",
    )
    assert table.used_kwh_m2["east"] == pytest.approx(east.poa_global.sum() / 1000, rel=0.005)
