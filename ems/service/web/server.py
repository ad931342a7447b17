"""The service and its web server as one process."""

import asyncio
import errno
import gc
import logging
import re
import shutil
import signal
import socket
import ssl
import threading
import webbrowser
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from ipaddress import ip_network
from pathlib import Path

import uvicorn
from filelock import FileLock, Timeout

from ems.core.errors import InputError
from ems.core.release import release
from ems.host.console import on_console_end
from ems.host.limits import allow_many_files
from ems.host.memory import return_large_blocks
from ems.messages import Message, Setting, Wording
from ems.service.causes import cause_of
from ems.service.service import Service
from ems.service.users.accounts import Users
from ems.service.users.demo import NAMES, demo_users
from ems.service.web.access import AccessControl
from ems.service.web.app import create_app
from ems.service.web.guard import host_name, is_loopback
from ems.station import Station
from ems.store import Database

_log = logging.getLogger(__name__)


@contextmanager
def claim(data: Path) -> Iterator[None]:
    """Keep a second service out of a data folder. The lock ends with the process, however that ends."""
    try:
        data.mkdir(parents=True, exist_ok=True)
        lock = FileLock(data.resolve() / "service.lock", is_singleton=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError.of("server.folder_in_use", folder=data) from None
    except OSError as error:
        raise InputError.of("server.bad_folder", folder=data, cause=cause_of(error, error.strerror)) from None
    try:
        yield
    finally:
        lock.release()


@dataclass(frozen=True)
class ServerOptions:
    """How others get to the server."""

    hosts: Sequence[str] = ()
    """The names that it answers to, besides its addresses."""
    proxies: Sequence[str] = ()
    """The addresses or networks whose X-Forwarded-For and X-Forwarded-Proto are believed."""
    tls_cert: Path | None = None
    tls_key: Path | None = None

    def __post_init__(self) -> None:
        for host in self.hosts:
            if not re.fullmatch(r"[a-z0-9_.:-]+", host_name(host)):
                raise InputError.of("server.bad_host", host=Setting("allow_host", host))
        for proxy in self.proxies:
            try:
                ip_network(proxy)
            except ValueError:
                raise InputError.of("server.bad_proxy", proxy=Setting("proxy_address", proxy)) from None
        if bool(self.tls_cert) != bool(self.tls_key):
            raise InputError.of("server.half_of_tls")
        if self.tls_cert:
            try:
                ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(
                    self.tls_cert, self.tls_key, password=""
                )
            except OSError as error:
                raise InputError.of(
                    "server.bad_tls",
                    cert=self.tls_cert,
                    key=self.tls_key,
                    cause=cause_of(error, error.strerror),
                ) from None


async def serve(
    stations: Sequence[Station],
    data: Path,
    *,
    host: str = "127.0.0.1",
    port: int,
    reach: ServerOptions | None = None,
    demo: bool = False,
    wording: Wording | None = None,
    open_page: bool = False,
) -> None:
    """Run until SIGINT or SIGTERM. With ``demo``, anyone on this machine may read, and try each role."""
    reach, wording = reach or ServerOptions(), wording or Wording()
    local = is_loopback(host) and not (reach.hosts or reach.proxies)
    if demo and not local:
        raise InputError.of("server.demo_not_local")
    allow_many_files()
    return_large_blocks()
    with claim(data), Database(data) as database, ExitStack() as stack:
        if not local and not Users(database).exist():
            raise InputError.of("server.no_user", folder=data)
        if not (is_loopback(host) or reach.tls_cert or reach.proxies):
            _log.warning("passwords will cross the network unencrypted; use --tls-cert or --behind-proxy")
        listener = stack.enter_context(_listen(host, port))
        service = Service(stations, database)
        users = stack.enter_context(demo_users(database, list(service.stations))) if demo else Users(database)
        users.introduce()
        app = create_app(service, AccessControl(users, local, NAMES if demo else {}), [host, *reach.hosts])
        stack.callback(app.state.uploads.close)
        _sweep(data)
        if not demo:
            _log_start(service, app.state.access)
        config = uvicorn.Config(
            app,
            ssl_certfile=reach.tls_cert,
            ssl_keyfile=reach.tls_key,
            proxy_headers=bool(reach.proxies),
            forwarded_allow_ips=list(reach.proxies),
            log_config=None,
            log_level="warning",
            access_log=False,
            ws="none",
            lifespan="off",
            server_header=False,
            timeout_graceful_shutdown=5,
        )
        server = _Server(config, service.stopping)
        logging.getLogger("uvicorn.error").addFilter(_is_news)
        # A full collection would halt the polls while it went through every station's settings.
        gc.collect()
        gc.freeze()
        stack.callback(gc.unfreeze)
        with _on_signals(server, service):
            async with service.running():
                shown = f"[{host}]" if ":" in host else host
                scheme = "https" if reach.tls_cert else "http"
                address = f"{scheme}://{shown}:{listener.getsockname()[1]}/"
                print(wording.say(Message("server.open", address=address)), flush=True)
                if open_page:
                    _open_in_browser(address)
                watching = asyncio.create_task(app.state.health.run())
                try:
                    await server.serve([listener])
                    _log.info("Stopping")
                    await _end_requests(server)
                finally:
                    watching.cancel()
                    await asyncio.wait([watching])
        if service.journal.error:
            _log.error("Stopped, and the readings that waited in memory are lost: %s", service.journal.error)
        elif not (check := service.journal.clock.check()).usable:
            _log.warning("Stopped; what was read while the clock was false is not stored")
        elif check.on_trial:
            _log.info("Stopped; what was read while the clock was on trial is kept for the next start")
        else:
            _log.info("Stopped; all that was read is stored")


def _open_in_browser(address: str) -> None:
    """In a thread, since some browsers return only when they are closed."""
    address = address.replace("//0.0.0.0:", "//127.0.0.1:").replace("//[::]:", "//[::1]:")
    threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()


def _sweep(data: Path) -> None:
    """Remove the downloads that a crash cut off."""
    for left in data.glob(".export-*"):
        shutil.rmtree(left, ignore_errors=True)


def _log_start(service: Service, access: AccessControl) -> None:
    folder = service.database.folder
    _log.info(
        "pump-ems %s: %d station(s); data in %s, with %.1f GB free; %s",
        release(),
        len(service.stations),
        folder.resolve(),
        shutil.disk_usage(folder).free / 1e9,
        "no users, so anyone on this machine may read" if access.is_open() else "a login is needed",
    )
    for station in (running.station for running in service.stations.values()):
        _log.info(
            "%s: %d device(s), %d signal(s), records of %d s; %s",
            station.id,
            len(station.devices),
            len(station.signals),
            station.sampling.record_s,
            f"InfluxDB at {station.influxdb.url}" if station.influxdb else "no InfluxDB",
        )
        for source in station.sources():
            _log.debug("%s: %s is read from %s.%s", station.id, source.signal, source.device, source.point)


async def _end_requests(server: uvicorn.Server) -> None:
    """uvicorn cancels those that outlast its patience, but does not wait while they end their workers."""
    if requests := set(server.server_state.tasks):
        await asyncio.wait(requests, timeout=10)


def _is_news(record: logging.LogRecord) -> bool:
    """uvicorn says how many requests it cut off, and would add a traceback for each."""
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, stopping: asyncio.Event) -> None:
        super().__init__(config)
        self._stopping = stopping

    async def main_loop(self) -> None:
        """uvicorn would wake ten times a second to see whether to stop. A tick renews the Date header."""
        while not (await self.on_tick(0) or self._stopping.is_set()):
            with suppress(TimeoutError):
                async with asyncio.timeout(1):
                    await self._stopping.wait()

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """uvicorn would raise the signal again, and end the process before the last commit."""
        yield


@contextmanager
def _on_signals(server: uvicorn.Server, service: Service) -> Iterator[None]:
    loop = asyncio.get_running_loop()

    def stop(*_: object) -> None:
        server.should_exit = True
        loop.call_soon_threadsafe(service.stopping.set)

    def cut_requests() -> None:
        for request in server.server_state.tasks:
            request.cancel()

    def stop_at_once() -> None:
        """There is no time to wait for requests before the last commit."""
        server.force_exit = True
        stop()
        loop.call_soon_threadsafe(cut_requests)

    before = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        with on_console_end(stop, stop_at_once):
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError.of("server.port_in_use", host=host, port=port) from None
        cause = cause_of(error, error.strerror)
        raise InputError.of("server.cannot_listen", host=host, port=port, cause=cause) from None
    # Accepted sockets inherit this; without it every small reply waits for a delayed acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
