"""Demand, and the equipment that stores or makes up energy."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from pvkit.study._files import Reading
from pvkit.study._section import FILE, Count, Number, Section, key

Profile = Literal["home", "flats", "hotel", "office", "school", "shop", "constant"]
_ISO_KEYS = ("c1", "c2", "c3", "c4", "c5", "c6", "angle_modifier", "diffuse_modifier", "wind_share")


class _Metered(Reading):
    file: Annotated[str, FILE] | None = key(None, "Meter file")
    extend: bool = key(
        False, "Extend to a year", "Fill the rest of the year with `profile`, scaled."
    )

    def _one_source(self, *names: str) -> Self:
        if sum(getattr(self, name) is not None for name in ("file", *names)) != 1:
            raise ValueError(f"give exactly one of {', '.join(names)} and file")
        return self


class Electricity(_Metered):
    """The building's electricity use: a yearly sum, twelve monthly bills, or a meter file."""

    profile: Profile = key("home", "Profile", "A standard shape for the year.")
    kwh_per_year: Number | None = key(None, "Electricity use", ge=0, le=1e10)
    kwh_per_month: tuple[Annotated[Number, Field(ge=0, le=1e9)], ...] | None = key(
        None, "Monthly bills", "In kWh, from January.", min_length=12, max_length=12
    )

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        return self._one_source("kwh_per_year", "kwh_per_month")


class HotWater(_Metered):
    """The building's hot-water use."""

    profile: Profile = key("home", "Profile", "A standard shape for the week.")
    litres_per_day: Number | None = key(
        None, "Hot water", "At the delivery temperature.", ge=0, le=1e7
    )
    temperature_c: Number = key(55.0, "Delivery temperature", ge=25, le=95)
    mains_c: Number | None = key(
        None, "Mains temperature", "Default: follows the air through the seasons.", ge=0, le=40
    )

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        return self._one_source("litres_per_day")


class Demand(Section):
    """What the building uses."""

    electricity: Electricity | None = key(None, "Electricity")
    hot_water: HotWater | None = key(None, "Hot water")


class ExistingHeater(Section):
    """What heats the water without the plant."""

    efficiency: Number = key(0.9, "Heater efficiency", "A heat pump's is above 1.", ge=0.1, le=8)
    fuel_per_kwh: Number = key(0.09, "Heater fuel price", "Illustrative.", ge=0, le=1e6)
    co2_kg_per_kwh: Number = key(0.2, "CO₂ of the fuel", "Illustrative, for gas.", ge=0, le=2)


class Pvt(Section):
    """Modules that also heat water: by two coefficients, or from an ISO 9806 datasheet (`eta0`)."""

    modules: Annotated[Count, Field(ge=0)] | tuple[Annotated[Count, Field(ge=0)], ...] | None = key(
        None, "PVT modules", "How many, from module 0 on, or their numbers. Default: all."
    )
    optical_efficiency: Number = key(0.28, "Optical efficiency r", "The PVT paper's.", ge=0, le=1)
    heat_loss_w_m2_k: Number = key(8.66, "Heat loss U", "The PVT paper's.", ge=0.5, le=100)
    eta0: Number | None = key(None, "η0", "Peak beam efficiency, on the module's area.", gt=0, le=1)
    c1: Number | None = key(None, "c1", "Heat loss, W/m²K.", ge=0.5, le=100)
    c2: Number = key(0.0, "c2", "Its rise with temperature, W/m²K².", ge=0, le=1)
    c3: Number = key(0.0, "c3", "Its rise with wind, J/m³K.", ge=0, le=30)
    c4: Number = key(0.0, "c4", "Long-wave exchange with the sky.", ge=0, le=2)
    c5: Number = key(0.0, "c5", "Heat capacity, J/m²K.", ge=0, le=1e6)
    c6: Number = key(0.0, "c6", "Fall of η0 with wind, s/m.", ge=0, le=0.2)
    angle_modifier: (
        tuple[
            tuple[Annotated[Number, Field(ge=0, le=90)], Annotated[Number, Field(ge=0, le=2)]], ...
        ]
        | None
    ) = key(None, "Angle modifier", "Pairs of degrees and factor. Default: plain glass.")
    diffuse_modifier: Number | None = key(
        None, "Diffuse modifier", "Default: the angle modifier's mean over the sky.", ge=0, le=2
    )
    wind_share: Number = key(
        0.5, "Wind at the collector", "Share of the weather's wind. Illustrative.", ge=0, le=2
    )
    cell_to_fluid_m2_k_w: Number = key(
        0.03, "Cell-to-fluid resistance", "0 holds cells at the fluid's temperature.", ge=0, le=0.2
    )
    flow_kg_s_m2: Number = key(0.02, "Flow", "As water. Illustrative.", ge=0.001, le=1)
    exchanger_effectiveness: Number = key(
        0.8, "Heat exchanger effectiveness", "Illustrative.", ge=0.05, le=1
    )
    pump_start_k: Number = key(
        3.0,
        "Pump start",
        "It runs while the collector is this much warmer than the tank.",
        ge=0,
        le=50,
    )
    pump_w_m2: Number = key(1.0, "Pump power", "Per collector area. Illustrative.", ge=0, le=100)

    @model_validator(mode="after")
    def _one_model(self) -> Self:
        given = {name for name in self.model_fields_set if getattr(self, name) is not None}
        if self.eta0 is None and (stray := given.intersection(_ISO_KEYS)):
            raise ValueError(f"{min(stray)} is a datasheet value and needs eta0 and c1")
        if self.eta0 is not None and self.c1 is None:
            raise ValueError("a datasheet collector needs c1 beside eta0")
        if self.eta0 is not None and (stray := given & {"optical_efficiency", "heat_loss_w_m2_k"}):
            raise ValueError(f"eta0 and c1 replace {' and '.join(sorted(stray))}; keep one model")
        return self


class Tank(Section):
    """The tank that the collectors preheat."""

    litres: Number | None = key(None, "Tank volume", "Default: a day's hot water.", ge=0, le=1e7)
    loss_w_k: Number | None = key(
        None, "Standing loss", "Default: 0.16 × √litres. Illustrative.", ge=0, le=1e5
    )
    room_c: Number = key(15.0, "Temperature around the tank", "Illustrative.", ge=-20, le=50)
    max_temperature_c: Number = key(80.0, "Top temperature", "The pump stops here.", ge=30, le=99)
    layers: Count = key(1, "Layers", "1 is fully mixed; more are stratified.", ge=1, le=20)


class Boiler(Section):
    """A biomass boiler that replaces the existing heater."""

    power_kw: Number | None = key(
        None, "Boiler power", "Default: the busiest hour's demand. 0 is no boiler.", ge=0, le=1e6
    )
    efficiency: Number = key(0.88, "Boiler efficiency", "Illustrative.", ge=0.1, le=1.1)
    fuel_per_kwh: Number = key(0.055, "Biomass price", "Illustrative.", ge=0, le=1e6)
    fuel_kwh_per_kg: Number = key(4.8, "Heating value", "Illustrative, for pellets.", gt=0, le=20)
    co2_kg_per_kwh: Number = key(0.03, "CO₂ of the fuel", "Illustrative.", ge=0, le=2)


class Battery(Section):
    """A battery on the AC side. It starts the year empty."""

    capacity_kwh: Number = key(..., "Battery capacity", ge=0, le=1e7)
    power_kw: Number | None = key(
        None, "Battery power", "In and out. Default: half the capacity per hour.", ge=0, le=1e7
    )
    max_depth_of_discharge: Number = key(0.8, "Depth of discharge", "Illustrative.", gt=0, le=1)
    round_trip_efficiency: Number = key(0.9, "Round-trip efficiency", "Illustrative.", ge=0.1, le=1)
    dispatch: Literal["price_order", "self_consumption", "optimal"] = key("price_order", "Dispatch")
    cycle_life: tuple[
        tuple[Annotated[Number, Field(gt=0, le=1)], Annotated[Number, Field(ge=1)]], ...
    ] = key(
        ((0.2, 40_000.0), (0.8, 6_000.0), (1.0, 4_500.0)),
        "Cycle life",
        "Pairs of depth and cycles to the end of life. Illustrative.",
        min_length=2,
    )
    calendar_life_years: Number = key(
        20.0, "Calendar life", "If never cycled. Illustrative.", ge=1, le=1000
    )
    end_of_life_capacity: Number = key(
        0.8, "Capacity at the end of life", "Illustrative.", gt=0, le=1
    )

    @field_validator("cycle_life")
    @classmethod
    def _falls_with_depth(
        cls, curve: tuple[tuple[float, float], ...]
    ) -> tuple[tuple[float, float], ...]:
        if any(b[0] <= a[0] or b[1] > a[1] for a, b in pairwise(curve)):
            raise ValueError("list [depth, cycles] with rising depth and falling cycles")
        return curve
