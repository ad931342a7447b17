"""The sections of a station file that turn readings into records."""

import re
from collections.abc import Collection
from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from ems.core.engine.plant import Allocation, Geometry, Plant, Pump
from ems.core.physics.hydraulics import Fluid
from ems.core.sections import Boundary, Layout, Positive, Real, Section
from ems.logs.settings import LogSettings
from ems.messages import Message, suggest
from ems.messages.display import Units
from ems.station.pumps import PumpSection


def _station_id(text: str) -> str:
    if not re.fullmatch(r"\w[\w.-]{0,63}", text):
        raise ValueError(Message("station.bad_id"))
    return text


def _name(text: str) -> str:
    if not text.strip() or not text.isprintable() or len(text) > 100:
        raise ValueError(Message("station.bad_name"))
    return text


Name = Annotated[str, AfterValidator(_name)]


class Site(Section):
    id: Annotated[str, AfterValidator(_station_id)]
    timezone: str
    name: str | None = None
    layout: Layout | None = None
    boundary: Boundary | None = None
    simulated: bool = False
    remote_minimum_kpa: Positive | None = None
    # For display only, so it is in no configuration and no pack.
    units: Units = Field("si", exclude=True)

    @field_validator("timezone")
    @classmethod
    def _known(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            # The nearest spelling of an offset is another offset, and Etc/GMT+8 is eight hours behind UTC.
            hint = None if re.search(r"\d", name) else suggest(name, available_timezones())
            if hint is None or hint.code != "hint.nearest":
                hint = Message("station.timezone_example")
            raise ValueError(Message("station.bad_timezone", name=name, hint=hint)) from None
        return name


class Sampling(Section):
    poll_s: Real = Field(1, ge=0.05, le=900)
    record_s: int = Field(60, strict=True)
    hold_polls: Real = Field(3, ge=1, le=100)
    hold_log_intervals: Real = Field(1.5, ge=1, le=100)
    keep_readings_days: Real = Field(7, ge=1, le=3660)

    @field_validator("record_s")
    @classmethod
    def _divides_days(cls, seconds: int) -> int:
        # Every time zone's midnight is on a quarter of an hour, so no record lies across two local days.
        if seconds < 1 or 900 % seconds:
            raise ValueError(Message("station.bad_record"))
        return seconds


class HeadSection(Section):
    gauge_elevation_m: Real | None = None
    suction_gauge_elevation_m: Real | None = None
    suction_level_m: Real | None = None
    delivery_level_m: Real | None = None
    discharge_diameter_m: Real | None = Field(None, ge=0.01, le=10)
    suction_diameter_m: Real | None = Field(None, ge=0.01, le=10)


class FluidSection(Section):
    density_kg_m3: Real = Field(1000, ge=500, le=2500)
    gravity_m_s2: Real = Field(9.81, ge=9.7, le=10)


class Installation(Section):
    """All that reading a log needs of a ``Station``. It loads without the drivers, alarms and contract."""

    station: Site
    sampling: Sampling = Sampling()
    head: HeadSection = HeadSection()
    fluid: FluidSection = FluidSection()
    pumps: dict[Name, Annotated[PumpSection, BeforeValidator(lambda x: {} if x is None else x)]] = {}
    allocation: Allocation = "cube"
    log: LogSettings = LogSettings()

    @property
    def id(self) -> str:
        return self.station.id

    @property
    def name(self) -> str:
        return self.station.name or self.station.id

    @property
    def timezone(self) -> str:
        return self.station.timezone

    @property
    def record_ms(self) -> int:
        return self.sampling.record_s * 1000

    def plant(self, signals: Collection[str]) -> Plant:
        """The station as the engine sees it through ``signals``, which are the live ones or a log's."""
        pumps = [
            Pump(name, x.duty_kw or x.rated_kw, x.rated_hz, x.rated_rpm) for name, x in self.pumps.items()
        ]
        return Plant.instrumented(signals, pumps, Geometry(**dict(self.head)), Fluid(**dict(self.fluid)))
