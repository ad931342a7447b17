"""Gathering what the alarms are judged on: live values every few seconds, and the store far less often."""

import asyncio
import logging
import shutil
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from ems.contract.results import contract_status, observe
from ems.contract.stored import workflow_of
from ems.contract.workflow.acts import BASELINE
from ems.contract.workflow.state import InForce
from ems.core.days import Window, local_time, now_ms
from ems.savings.tariff import Tariff
from ems.service.alarms import conditions
from ems.service.alarms.conditions import Findings, Subjects
from ems.service.alarms.demand import DemandWatch
from ems.service.alarms.state import GOOD, UNKNOWN
from ems.service.live.recording import Recording
from ems.service.live.running import RunningStation
from ems.service.live.state import LatestValues, Live
from ems.station import Station
from ems.station.terms import station_tariff
from ems_drivers.health import Health

QUICKEST_CHECK_S = 1.0
SLOWEST_CHECK_S = 5.0
"""Half of the 10 s that are promised, which leaves the rest for a machine that is busy."""
_CHECKS_PER_S = 20
_TURN_S = 0.01
"""Checks and polls take turns of this length. A poll needs several rounds of the event loop."""
_log = logging.getLogger(__name__)


def check_period_s(stations: int) -> float:
    return min(max(QUICKEST_CHECK_S, stations / _CHECKS_PER_S), SLOWEST_CHECK_S)


@dataclass(frozen=True)
class StoreReview:
    """What the store says of a station."""

    findings: Findings
    remote_minimum_kpa: float | None
    tariff: Tariff | None = None


def review(running: RunningStation, time_ms: int) -> StoreReview:
    station, store = running.station, running.store
    workflow = workflow_of(store)
    in_force = workflow.in_force(station)
    windows = in_force.windows if in_force else {}
    results = {
        name: store.results.get(name) for name, x in windows.items() if x.start_ms <= time_ms < x.end_ms
    }
    today = local_time(time_ms, station.timezone).date()
    findings: Findings = {
        "ratio_high": _ratio(running, in_force, time_ms),
        "coverage_at_risk": conditions.coverage_at_risk(results),
        "service_not_kept": conditions.service_not_kept(results),
        "calibration_due": conditions.calibration_due(
            station.alarms.calibration_due, workflow.instruments, today
        ),
    }
    point = workflow.remote_point
    minimum_kpa = point.minimum_kpa if point else station.station.remote_minimum_kpa
    return StoreReview(findings, minimum_kpa, station_tariff(workflow.as_agreed(station)))


def _ratio(running: RunningStation, in_force: InForce | None, time_ms: int) -> Subjects:
    station, rule = running.station, running.station.alarms.ratio_high
    line, start_ms = rule.limit, time_ms - round(rule.mean_h * 3_600_000)
    if line is None:
        # The contract's line is for the new pumps; the old ones are over it by design.
        starts = [x.start_ms for name, x in in_force.windows.items() if name != BASELINE] if in_force else []
        status = contract_status(station, running.store) if starts and min(starts) < time_ms else None
        if status is None:
            return {}
        if (line := status["alarm_ratio"]) is None:
            awaited = status["guaranteed_pct"] is not None and not status["baseline_ratio"]
            return {"": UNKNOWN} if awaited else {}
        start_ms = max(start_ms, min(starts))
    days = Window.around(start_ms, time_ms, station.timezone)
    period = observe(running.store, days, time_ms, settings=False).period
    return {"": conditions.ratio_high(rule, line, period.during(start_ms, time_ms).totals)}


def _no_flow(station: Station, present: LatestValues, time_ms: int) -> Subjects:
    """Each pump that has a flowmeter, and the station as a whole unless all have."""
    rule, pumps = station.alarms.no_flow, present.pumps

    def plainly_good(meter: str, behind: list[str]) -> bool:
        if conditions.no_flow(rule, None, present.signal(meter, time_ms)).verdict == "good":
            return True
        return bool(behind) and all(present.stands(name, time_ms) for name in behind)

    # Nearly always water flows or the pumps stand, and the engine, which costs far more, need not be asked.
    metered = [name for name in pumps if f"{name}.flow" in station.signals]
    if all(plainly_good(f"{name}.flow", [name]) for name in metered):
        if metered and len(metered) == len(pumps):
            return dict.fromkeys(metered, GOOD)
        if station.signals and plainly_good("flow", pumps):
            return dict.fromkeys([*metered, ""], GOOD)
    return _no_flow_by_engine(station, present.live(time_ms))


def _no_flow_by_engine(station: Station, live: Live) -> Subjects:
    rule = station.alarms.no_flow
    found = {
        name: conditions.no_flow(rule, pump.running, pump.flow_m3h)
        for name, pump in live.pumps.items()
        if f"{name}.flow" in station.signals
    }
    if station.signals and (not found or len(found) < len(live.pumps)):
        states = [pump.running for pump in live.pumps.values()]
        running: bool | None = any(states)
        if not running and (not states or None in states):
            sizes_kw = [x.duty_kw or x.rated_kw or 0 for x in station.pumps.values()]
            # A large station's fans and lights draw more than a small one's pump.
            least_kw = max(rule.running_kw, min(sizes_kw, default=0) / 10)
            running = None if live.power_kw is None else live.power_kw >= least_kw
        found[""] = conditions.no_flow(rule, running, live.flow_m3h)
    return found


class AlarmMonitor:
    def __init__(
        self,
        stations: Sequence[RunningStation],
        health: Callable[[str], Mapping[str, Health]],
        store_error: Callable[[], str | None],
        damage: Callable[[], str | None] = lambda: None,
        recording: Callable[[str], Recording | None] = lambda _: None,
    ) -> None:
        self._damage, self._recording = damage, recording
        self._stations, self._health, self._store_error = stations, health, store_error
        self._reviews: dict[str, StoreReview] = {}
        self._demands = {x.station.id: DemandWatch(x.station) for x in stations}
        self._free_mb: float | None = None
        self._faults: dict[str, str] = {}

    async def run(self) -> None:
        """Until cancelled."""
        try:
            async with asyncio.TaskGroup() as group:
                group.create_task(self._keep_reviewing())
                group.create_task(self._keep_checking())
                for running in self._stations:
                    for outbox in running.alarms.outboxes.values():
                        group.create_task(outbox.run(running.alarms.save))
        finally:
            await asyncio.gather(*(running.alarms.save() for running in self._stations))

    async def review_all(self) -> None:
        for running in self._stations:
            try:
                self._reviews[running.station.id] = await asyncio.to_thread(review, running, now_ms())
            except Exception as error:
                self._complain(running, error)
                if last := self._reviews.get(running.station.id):
                    self._reviews[running.station.id] = replace(last, findings={})
        try:
            folder = self._stations[0].store.database.folder
            self._free_mb = (await asyncio.to_thread(shutil.disk_usage, folder)).free / 1e6
        except (OSError, IndexError):
            self._free_mb = None

    def findings(self, running: RunningStation, time_ms: int) -> Findings:
        station, rules = running.station, running.station.alarms
        present, devices = running.present, self._health(station.id)
        found: Findings = {
            **self._of_the_store(running),
            "device_silent": {
                name: conditions.device_silent(x, station.timezone) for name, x in devices.items()
            },
            "no_flow": _no_flow(station, present, time_ms),
            "influxdb_behind": {"": conditions.influxdb_behind(running.influx.status())}
            if running.influx
            else {},
        }
        if reviewed := self._reviews.get(station.id):
            found |= reviewed.findings | {"remote_pressure_low": {}}
            found["demand_high"] = self._demands[station.id].check(reviewed.tariff, present, time_ms)
            if reviewed.remote_minimum_kpa and "remote_pressure" in station.signals:
                pressure_kpa = present.signal("remote_pressure", time_ms)
                found["remote_pressure_low"][""] = conditions.remote_pressure_low(
                    rules.remote_pressure_low, pressure_kpa, reviewed.remote_minimum_kpa
                )
        return found

    def _of_the_store(self, running: RunningStation) -> Findings:
        return {
            "no_records": conditions.no_records(self._recording(running.station.id)),
            "disk_low": {"": conditions.disk_low(running.station.alarms.disk_low, self._free_mb)},
            "store_failing": {"": conditions.store_failing(self._store_error() or running.alarms.error)},
            "store_damaged": {"": conditions.store_failing(self._damage())},
        }

    def _what_can_be_found(self, running: RunningStation) -> Findings:
        """A fault in the engine stops the records too, so it must not silence the alarm that says so."""
        try:
            return self.findings(running, now_ms())
        except Exception as error:
            self._complain(running, error)
            return self._of_the_store(running)

    async def _keep_reviewing(self) -> None:
        while True:
            await self.review_all()
            await asyncio.sleep(min(max(30, len(self._stations)), 300))

    async def _keep_checking(self) -> None:
        period_s = check_period_s(len(self._stations))
        while True:
            began = time.monotonic()
            await self.check_all()
            await asyncio.sleep(began + period_s - time.monotonic())

    async def check_all(self) -> None:
        """Judge each station once. Polling goes on in between."""
        rested = time.monotonic()
        for running in self._stations:
            try:
                running.alarms.observe(self._what_can_be_found(running), now_ms(), running.alarms.pace.beat())
            except Exception as error:
                self._complain(running, error)
            running.alarms.start_saving()
            if time.monotonic() - rested > _TURN_S:
                await asyncio.sleep(_TURN_S)
                rested = time.monotonic()

    def _complain(self, running: RunningStation, error: Exception) -> None:
        """A fault here must not stop the polling, nor fill the log."""
        if self._faults.get(running.station.id) != repr(error):
            self._faults[running.station.id] = repr(error)
            _log.error("station %s: some alarms cannot be judged", running.station.id, exc_info=error)
