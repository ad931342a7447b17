"""What a station file may say."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

from ems.core import signals as vocabulary
from ems.core.engine.plant import Plant
from ems.core.errors import InputError
from ems.core.sections import SettingError
from ems.messages import Message, suggest
from ems.savings.tariff import Tariff
from ems.station.alarms import AlarmSettings
from ems.station.contract import Contract
from ems.station.influx import InfluxHistory, InfluxSettings
from ems.station.installation import Installation, Name
from ems.station.particulars import Particulars
from ems.station.reports import ReportSchedule
from ems.station.tank import TankSection
from ems_drivers.device import Device
from ems_drivers.protocols import driver_of, drivers, find_driver


def _tag(device: Any) -> str | None:
    driver = find_driver(device)
    return f"<{driver.keys[-1]}>" if driver else None


def _with_an_address(device: Any) -> Any:
    if find_driver(device) is None:
        examples = [driver.example for driver in drivers() if driver.example]
        raise ValueError(Message("station.no_address", examples=examples))
    return device


_SHARING = {"rated_kw", "duty_kw", "rated_hz", "rated_rpm"}

if TYPE_CHECKING:
    _AnyDevice = Device
else:
    _AnyDevice = Annotated[
        reduce(or_, (Annotated[driver.settings, Tag(f"<{driver.keys[-1]}>")] for driver in drivers())),
        Discriminator(_tag),
        BeforeValidator(_with_an_address),
    ]
_Sources = Annotated[
    tuple[str, ...], Field(min_length=1), BeforeValidator(lambda x: x if isinstance(x, list | tuple) else [x])
]


@dataclass(frozen=True)
class SignalSource:
    """A device's point that feeds a signal."""

    signal: str
    device: str
    point: str
    factor: float
    period_ms: int
    hold_ms: int
    wraps_at: float | None = None

    @property
    def name(self) -> str:
        return f"{self.device}.{self.point}"


class Station(Installation):
    """A whole station file. It holds no secret, only the names of environment variables."""

    devices: dict[Name, _AnyDevice] = {}
    signals: dict[str, _Sources] = {}
    contract: Contract | None = None
    tariff: Tariff | None = None
    """What the utility bills. It moves no record, and no result of the contract."""
    influxdb: InfluxSettings | None = None
    influxdb_history: InfluxHistory | None = None
    alarms: AlarmSettings = AlarmSettings()
    tank: TankSection | None = None
    # These move no number, so they are in no configuration.
    reports: ReportSchedule | None = Field(None, exclude=True)
    particulars: Particulars = Field(Particulars(), exclude=True)

    def sources(self) -> Iterator[SignalSource]:
        for signal, names in self.signals.items():
            for index, name in enumerate(names):
                try:
                    yield self._source(signal, name)
                except InputError as error:
                    raise SettingError(error.reason, "signals", signal, index) from None

    def configuration(
        self, plant: Plant | None = None, model: str | None = None, *, history: bool = False
    ) -> str:
        """Canonical JSON of all that can move the numbers of live records, or of a log's ``plant``.

        ``model`` is the SHA-256 of the learned allocation in use, which the store keeps as a file.
        ``history`` says that the records are read through ``influxdb_history``.
        """
        data = self.model_dump(
            mode="json",
            exclude={
                "contract",
                "tariff",
                "influxdb",
                "influxdb_history",
                "alarms",
                "tank",
                "allocation",
                "devices",
            },
            exclude_none=True,
        )
        if history and self.influxdb_history:
            data["influxdb_history"] = self.influxdb_history.model_dump(
                mode="json", include={"interval_s", "signals"}, exclude_none=True
            )
        if model:
            data["allocation_model"] = model
        data["pumps"] = {
            name: pump.model_dump(include=_SHARING, exclude_none=True) for name, pump in self.pumps.items()
        }
        if plant := plant or (self.plant(self.signals) if self.signals else None):
            data["metering"] = {x: getattr(plant, x) for x in ("power_source", "flow_source", "head_method")}
        data["devices"] = {}
        for name, device in self.devices.items():
            used = [x for x in device.units if any(f"{name}.{x}" in names for names in self.signals.values())]
            data["devices"][name] = driver_of(device).evidence(device, used)
        return json.dumps(data, sort_keys=True, ensure_ascii=False, separators=(",", ":"))

    def _source(self, signal: str, name: str) -> SignalSource:
        device_name = max((x for x in self.devices if name.startswith(f"{x}.")), key=len, default=None)
        if "." not in name:
            raise InputError(Message("station.bad_source", name=name))
        if device_name is None:
            named = name.partition(".")[0]
            raise InputError(Message("station.no_device", device=named, hint=suggest(named, self.devices)))
        device, point = self.devices[device_name], name.removeprefix(f"{device_name}.")
        if point not in device.units:
            hint = device.hint_for(point)
            raise InputError.of("station.no_point", device=device_name, point=point, hint=hint)
        try:
            factor = vocabulary.factor(signal, device.units[point])
        except InputError as error:
            raise InputError(Message("station.point_unit", point=name, problem=error.reason)) from None
        period_ms = round((device.period_s or self.sampling.poll_s) * 1000)
        hold_ms = round(period_ms * self.sampling.hold_polls)
        wraps_at = device.resolved_points()[point].wraps_at
        if wraps_at and not signal.endswith("_counter"):
            raise InputError.of("counter.cannot_wrap", signal=signal)
        return SignalSource(
            signal, device_name, point, factor, period_ms, hold_ms, wraps_at and wraps_at * factor
        )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        history = (
            ("influxdb_history", "signals"),
            self.influxdb_history.signals if self.influxdb_history else {},
        )
        for where, names in ((("signals",), self.signals), (("log", "columns"), self.log.columns), history):
            for signal in names:
                try:
                    self._check_signal(signal)
                except InputError as error:
                    raise SettingError(error.reason, *where, signal) from None
        list(self.sources())
        if self.reports:
            self.reports.check(self.alarms.channels)
        for signal, sources in self.signals.items():
            if len(set(sources)) < len(sources):
                raise SettingError(Message("station.source_twice"), "signals", signal)
        if self.devices and not self.signals:
            raise SettingError(Message("station.no_signals"), "devices")
        if self.signals:
            try:
                if self.plant(self.signals).head_method == "none":
                    raise InputError(Message("station.no_head"))
            except InputError as error:
                raise SettingError(error.reason, "signals") from None
        return self

    def _check_signal(self, signal: str) -> None:
        pump = vocabulary.split(signal)[0]
        if pump is not None and pump not in self.pumps:
            raise InputError(Message("station.no_pump", pump=pump, hint=suggest(pump, self.pumps)))
        vocabulary.quantity_of(signal)
