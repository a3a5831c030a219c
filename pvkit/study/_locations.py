"""Candidate places for modules, to be ranked."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from pvkit.study._section import Number, Point, Section, key

Side = Annotated[Number, Field(gt=0, le=1000)]


class Measured(Section):
    """An obstacle by tape measure: a long wall, square to its direction."""

    name: str = key("", "Obstacle")
    height_m: Number = key(..., "Height above the modules", ge=0, le=500)
    direction_deg: Number = key(
        ..., "Direction", "From the location to it; south is 180.", ge=0, le=360
    )
    nearest_m: Number = key(..., "Distance to the nearest module", ge=0, le=2000)
    farthest_m: Number = key(..., "Distance to the farthest module", gt=0, le=2000)
    width_m: Number | None = key(None, "Width", "Default: long, as in the paper.", gt=0, le=2000)

    @model_validator(mode="after")
    def _near_before_far(self) -> Self:
        if self.nearest_m > self.farthest_m:
            raise ValueError("nearest_m must not be more than farthest_m")
        return self


class Location(Section):
    """A place in the study (`position_m`), or one described by its measured `obstacles`."""

    name: str = key(..., "Name", min_length=1, max_length=100)
    tilt_deg: Number | None = key(
        None, "Tilt", "Default: a pitched surface's, or the ideal.", ge=0, le=90
    )
    azimuth_deg: Number | None = key(
        None, "Faces", "South is 180. Default: as for tilt.", ge=0, le=360
    )
    surface: str | None = key(None, "Surface", "Default: the only one.")
    position_m: Point | None = key(None, "Position", "Its middle, in plan.")
    size_m: tuple[Side, Side] = key((2.0, 2.0), "Size", "In x and y.")
    obstacles: tuple[Measured, ...] = key((), "Measured obstacles", max_length=20)

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.position_m is not None and self.obstacles:
            raise ValueError(
                "a place in the study has the study's obstacles; remove position_m or obstacles"
            )
        if self.position_m is None and self.surface is not None:
            raise ValueError("a location on a surface needs position_m")
        return self
