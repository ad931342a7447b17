"""The service's figures for Prometheus."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import suppress

from prometheus_client import ProcessCollector, generate_latest
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4
from prometheus_client.metrics_core import Metric

from ems.contract.results import contract_status
from ems.core.days import now_ms
from ems.core.release import release
from ems.service.health import ServiceHealth
from ems.service.live.running import RunningStation
from ems.service.service import Service

CONTENT_TYPE = CONTENT_TYPE_PLAIN_0_0_4

_LIVE = {  # not a message
    "power_kw": "Electric power",
    "flow_m3h": "Flow",
    "head_m": "Head",
    "hydraulic_kw": "Hydraulic power",
    "ratio": "Electric over hydraulic power",
    "kwh_per_m3": "Electric energy for a cubic metre",
}
MEANINGS = _LIVE | {  # not a message
    "build_info": "The release, as a label",
    "healthy": "1 while /healthz says ok",
    "commit_age_seconds": "Time since the journal last came round",
    "disk_free_bytes": "Free space on the data folder's disk",
    "station_info": "A station's name, and whether it is simulated, as labels",
    "recording": "1 while records with covered time are being made",
    "pump_power_kw": "A pump's electric power, metered or allocated",
    "pump_running": "1 while the pump turns",
    "device_up": "1 while the device's readings are fresh",
    "device_last_seen_timestamp_seconds": "The time of its newest reading",
    "device_reads_total": "Polls and messages that gave readings",
    "device_failures_total": "Polls and messages that failed, wholly or in part",
    "influxdb_up": "1 while InfluxDB takes writes",
    "influxdb_backlog_records": "Records that have not arrived",
    "influxdb_refused_points_total": "Points that InfluxDB would not take",
    "alarms_active": "Active alarms, acknowledged and shelved ones included",
    "alarms_unattended": "Active alarms that are neither acknowledged nor shelved",
    "alarms_longest_interval_seconds": "The longest time between two checks of the alarms, since the start",
    "service_kept": "0 if the latest reporting window under-supplies, and 1 if it does not",
    "service_below_hours": "Its time under the remote minimum, and the baseline's",
    "service_known_hours": "Its time with a known remote pressure, and the baseline's",
}


class Scrape:
    """Made anew for each request, so that no value outlives its reading."""

    def __init__(self, service: Service, health: ServiceHealth) -> None:
        self._service = service
        self._families: dict[str, Metric] = {}
        self._stations: list[RunningStation] = []
        self._add("healthy", health.ok)
        self._add("commit_age_seconds", health.commit_age_s)

    def add_station(self, running: RunningStation) -> None:
        file, live = running.station, running.present.live(now_ms())
        station = file.id
        self._stations.append(running)
        simulated = str(file.station.simulated).lower()
        self._add("station_info", 1, station=station, name=file.name, simulated=simulated)
        if recording := self._service.recording(station):
            self._add("recording", recording.ok, station=station)
        for name in _LIVE:
            self._add(name, getattr(live, name), station=station)
        for name, pump in live.pumps.items():
            self._add("pump_power_kw", pump.power_kw, station=station, pump=name, basis=pump.basis)
            self._add("pump_running", pump.running, station=station, pump=name)
        for name, health in self._service.collector.health(station).items():
            labels = {"station": station, "device": name}
            self._add("device_up", None if health.state == "waiting" else health.state != "silent", **labels)
            seen_s = None if health.last_seen_ms is None else health.last_seen_ms / 1000
            self._add("device_last_seen_timestamp_seconds", seen_s, **labels)
            self._add("device_reads_total", health.reads, **labels)
            self._add("device_failures_total", health.failures, **labels)
        if running.influx and (feed := running.influx.status()).state != "waiting":
            self._add("influxdb_up", feed.state != "failing", station=station)
            self._add("influxdb_backlog_records", feed.backlog, station=station)
            self._add("influxdb_refused_points_total", feed.refused, station=station)
        alarms = running.alarms.active()
        self._add("alarms_active", len(alarms), station=station)
        unattended = sum(not (alarm.acknowledged or alarm.shelved) for alarm in alarms)
        self._add("alarms_unattended", unattended, station=station)
        self._add("alarms_longest_interval_seconds", running.alarms.pace.longest_s, station=station)

    def text(self) -> bytes:
        """Reads files, so it is not for the event loop."""
        self._add("build_info", 1, version=release())
        for running in self._stations:
            # The other figures matter most just when the store fails.
            with suppress(sqlite3.Error):
                self._add_service(running)
        with suppress(OSError):
            self._add("disk_free_bytes", shutil.disk_usage(self._service.database.folder).free)
        return generate_latest(self)

    def collect(self) -> Iterator[Metric]:
        yield from self._families.values()
        yield from ProcessCollector(registry=None).collect()

    def _add_service(self, running: RunningStation) -> None:
        status, station = contract_status(running.station, running.store), running.station.id
        begun = [x for x in status["reporting"] if x["state"] != "planned"] if status else []
        if begun and (service := (begun[-1]["savings"] or {}).get("service")):
            self._add("service_kept", service["kept"], station=station)
            for period in ("baseline", "reporting"):
                self._add("service_below_hours", service[period]["below_h"], station=station, period=period)
                self._add("service_known_hours", service[period]["known_h"], station=station, period=period)

    def _add(self, name: str, value: float | None, /, **labels: str) -> None:
        if value is None:
            return
        if name not in self._families:
            kind = "counter" if name.endswith("_total") else "gauge"
            self._families[name] = Metric(f"ems_{name.removesuffix('_total')}", MEANINGS[name], kind)
        self._families[name].add_sample(f"ems_{name}", labels, float(value))
