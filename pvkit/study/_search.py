"""What a design search may choose from."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from pvkit.study._section import Number, Section, key

Technology = Literal[
    "pv",
    "pv+battery",
    "pv+biomass",
    "pv+biomass+battery",
    "pvt",
    "pvt+battery",
    "pvt+biomass",
    "pvt+biomass+battery",
]
TECHNOLOGIES: tuple[Technology, ...] = get_args(Technology)
Tilt = Annotated[Number, Field(ge=0, le=90)]
Size = Annotated[Number, Field(ge=0, le=1e7)]


class Search(Section):
    """The choices open to `optimize`. A range is [lowest, highest]."""

    technologies: tuple[Technology, ...] | None = key(
        None, "Technologies", "Default: all that the demand can use.", min_length=1
    )
    tilt_deg: tuple[Tilt, Tilt] = key((5.0, 45.0), "Tilt", "Of racks.")
    battery_kwh: tuple[Size, Size] | None = key(
        None, "Battery capacity", "Default: up to half a day's use."
    )

    @model_validator(mode="after")
    def _ranges_rise(self) -> Self:
        for name in ("tilt_deg", "battery_kwh"):
            if (span := getattr(self, name)) and span[0] > span[1]:
                raise ValueError(f"{name} must be [lowest, highest]")
        return self
