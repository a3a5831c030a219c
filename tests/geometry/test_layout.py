import numpy as np
import pytest
import shapely

import pvkit
from tests.studies import corners_of, flat_roof, rectangle, summary_of

WIDTH, LENGTH = 0.986, 1.644
CHIMNEY = {"name": "flue", "corners_m": [[3, 3.2, 0], [3.5, 3.7, 2]]}


def test_rack_corners_rows_and_columns():
    corners = corners_of(flat_roof({"arrays.0.tilt_deg": 30}))
    back, top = 3 + LENGTH * np.sqrt(3) / 2, 0.1 + LENGTH / 2
    first = [[2, 3, 0.1], [2 + WIDTH, 3, 0.1], [2 + WIDTH, back, top], [2, back, top]]
    np.testing.assert_allclose(corners[0], first)
    np.testing.assert_allclose(corners[6] - corners[0], [[WIDTH + 0.02, 3, 0]] * 4, atol=1e-9)


def test_seen_from_the_front_of_an_east_facing_stack():
    changes = {
        "origin_m": [9, 1],
        "azimuth_deg": 90,
        "tilt_deg": 60,
        "orientation": "landscape",
        "stack": 2,
        "gap_m": 0,
    }
    corners = corners_of(flat_roof({f"arrays.0.{key}": value for key, value in changes.items()}))
    np.testing.assert_allclose(corners[0, 1], [9, 1 + LENGTH, 0.1])
    np.testing.assert_allclose(corners[5, 0], [9 - WIDTH / 2, 1, 0.1 + WIDTH * np.sqrt(3) / 2])
    np.testing.assert_allclose(corners[10, 0], [6, 1, 0.1])


def test_flush_modules_follow_the_roof():
    roof = {"outline_m": rectangle(0, 0, 12, 12), "height_m": 4, "tilt_deg": 45}
    corners = corners_of(
        flat_roof({"surfaces.0": roof, "arrays.0": {"origin_m": [1, 1], "rows": 3, "columns": 2}})
    )
    np.testing.assert_allclose(corners[..., 2], 4.1 + corners[..., 1])
    assert np.linalg.norm(corners[2, 0] - corners[0, 3]) == pytest.approx(0.02)


@pytest.mark.parametrize("azimuth", [180, 143])
def test_filling_keeps_to_outline_setback_obstacles_and_other_arrays(azimuth):
    outline = [[0, 0], [14, 0], [14, 6], [8, 6], [8, 13], [0, 13]]
    changes = {"surfaces.0.outline_m": outline, "surfaces.0.setback_m": 0.5, "obstacles": [CHIMNEY]}
    changes |= {
        "arrays.0.origin_m": [1, 9],
        "arrays.0.rows": 1,
        "arrays.1": {"azimuth_deg": azimuth, "pitch_m": 2},
    }
    plans = shapely.polygons(corners_of(flat_roof(changes))[..., :2])
    covered = shapely.union_all(plans)
    assert len(plans) > 25
    assert covered.area == pytest.approx(shapely.area(plans).sum())
    assert covered.within(shapely.Polygon(outline).buffer(-0.499))
    assert covered.intersection(shapely.box(3, 3.2, 3.5, 3.7)).area < 1e-3


def test_default_pitch_leaves_four_winter_hours_unshaded():
    corners = corners_of(flat_roof({"arrays.0.pitch_m": None}))
    # At 36.1° N and 10 h solar time on 21 December the sun is 24.1° high, 30.2° east of south.
    shadow = LENGTH * np.sin(np.radians(25)) * np.cos(np.radians(30.2)) / np.tan(np.radians(24.1))
    assert corners[5, 0, 1] - corners[0, 3, 1] == pytest.approx(shadow, abs=0.01)


def test_listed_modules_equal_the_same_grid():
    grid = flat_roof()
    positions = corners_of(grid)[:, 0, :2]
    listed = grid.replace({"arrays.0": {"tilt_deg": 25, "positions_m": positions}})
    assert summary_of(listed) == pytest.approx(summary_of(grid))


def test_racks_stand_on_terrain():
    slope = {"heights_m": [[3, 3], [0, 0]], "cell_m": 12}
    corners = corners_of(flat_roof({"terrain": slope, "surfaces.0.on_terrain": True}))
    np.testing.assert_allclose(corners[:, 0, 2], 0.1 + corners[:, 0, 1] / 4)


def test_a_wall_of_upright_modules_and_a_module_under_a_canopy():
    canopy = {"corners_m": [[0, 0, 3], [12, 12, 3.2]]}
    assert summary_of(flat_roof({"arrays.0.tilt_deg": 90, "arrays.0.stack": 2}))["modules"] == 20
    assert summary_of(flat_roof({"obstacles": [canopy]}))["beam_shading_fraction"] > 0.5


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"obstacles": [CHIMNEY]}, r"row 1, column 2 .* inside the obstacle 'flue'"),
        (
            {"obstacles": [CHIMNEY], "arrays.0.tilt_deg": 90, "arrays.0.origin_m": [2, 3.4]},
            "inside the obstacle",
        ),
        ({"arrays.0.columns": 11}, r"column 10 .* off the surface 'roof'"),
        ({"surfaces.0.setback_m": 2.5}, "2.5 m setback"),
        ({"arrays.0.pitch_m": 1}, "rows overlap"),
        (
            {"arrays.1": {"origin_m": [2.5, 3], "rows": 1, "columns": 1}},
            "arrays.1: .* overlaps an earlier array",
        ),
        ({"arrays.0": {"positions_m": [[1, 1], [1.5, 1]]}}, "overlaps another one"),
        ({"arrays.0": {"positions_m": [[1, 1], [1, 1]]}}, "overlaps another one"),
        ({"arrays.0": {"rows": 9, "columns": 9}}, "do not fit"),
        ({"arrays.0": {}, "surfaces.0.outline_m": rectangle(0, 0, 1, 1)}, "no module fits"),
        (
            {"arrays.0": {}, "surfaces.0.outline_m": rectangle(0, 0, 12e3, 12e3)},
            "the limit is 20,000",
        ),
        ({"arrays.0.rows": 5000}, "the limit is 20,000"),
        ({"surfaces.0.tilt_deg": 40}, "cuts into the surface"),
        ({"arrays.0.mount": "flush"}, "flush modules take the surface's tilt_deg"),
        ({"terrain": {"heights_m": [[9, 9], [9, 9]], "cell_m": 20}}, "below the terrain"),
    ],
)
def test_impossible_layouts_are_refused(changes, message):
    with pytest.raises(pvkit.InputError, match=message):
        pvkit.simulate(flat_roof(changes))
