"""The whole service but its web server."""

import asyncio
import os
from collections.abc import AsyncIterator, Sequence
from contextlib import aclosing, asynccontextmanager

from ems.core.errors import InputError
from ems.messages import Message, Setting
from ems.service.alarms.monitor import AlarmMonitor
from ems.service.fleet.local import LocalStation
from ems.service.fleet.overview import FleetOverview
from ems.service.influx.change_notifier import ChangeNotifier
from ems.service.influx.shared import Shared
from ems.service.live.journal import Journal
from ems.service.live.recording import Recording, recording
from ems.service.live.running import RunningStation
from ems.service.live.wiring import connect
from ems.service.reporting.schedule import ReportSender
from ems.service.schedule import Scheduler
from ems.station import Station
from ems.store import Database
from ems_drivers import Collector


class Service:
    def __init__(self, stations: Sequence[Station], database: Database) -> None:
        self.database = database
        self.stopping = asyncio.Event()
        self.journal = Journal(database)
        self.collector = Collector(database.installation)
        self.stations: dict[str, RunningStation] = {}
        for station in stations:
            if station.id in self.stations:
                raise InputError.of("service.same_id", station=station.id)
            for name in station.influxdb.required_env if station.influxdb else ():
                if name not in os.environ:
                    raise InputError.of(
                        "service.in_section",
                        station=station.id,
                        section=Setting("influxdb"),
                        problem=Message("service.no_variable", variable=name),
                    )
            running = self.stations[station.id] = RunningStation(station, database)
            if running.recorder:
                connect(self.collector, station, self.journal.intake(running.recorder, running.present))
        self.fleet = FleetOverview([_member(running) for running in self.stations.values()])

    def recording(self, station_id: str) -> Recording | None:
        """Whether the station's records are being made; None if it has no signals."""
        return recording(self.journal, station_id, self.collector.health(station_id))

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Poll, record, compute and feed InfluxDB. On leaving, all that was read is stored."""
        scheduler = Scheduler(list(self.stations.values()), self.journal.clock)
        scheduler.start()
        try:
            async with aclosing(Shared(self.database)) as shared, asyncio.TaskGroup() as group:
                group.create_task(self.journal.run())
                notifier = ChangeNotifier(self.database)
                feeds = [
                    x.influx.run_with(shared, notifier.news(x.store.key))
                    for x in self.stations.values()
                    if x.influx
                ]
                monitor = AlarmMonitor(
                    list(self.stations.values()),
                    self.collector.health,
                    lambda: self.journal.error,
                    lambda: self.journal.integrity.error,
                    self.recording,
                )
                reports = ReportSender(list(self.stations.values()), lambda: self.journal.clock.recorded_ms)
                tasks = [
                    group.create_task(work)
                    for work in (
                        self.collector.run(),
                        self.fleet.publish(),
                        scheduler.follow_the_clock(),
                        monitor.run(),
                        reports.run(),
                        self.journal.integrity.run(),
                        notifier.run(),
                        *feeds,
                    )
                ]
                try:
                    yield
                finally:
                    for task in tasks:
                        task.cancel()
                    await asyncio.wait(tasks)
                    self.journal.stop()
        finally:
            await asyncio.to_thread(scheduler.shutdown)


def _member(running: RunningStation) -> LocalStation:
    return LocalStation(
        running.station,
        running.store,
        alarms=lambda: sum(not alarm.shelved for alarm in running.alarms.active()),
        backlog=lambda: running.influx.status().backlog if running.influx else 0,
    )
