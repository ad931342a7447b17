"""``ems demo``."""

import signal
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from ems.cli.language import t, wording
from ems.cli.options import DEFAULT_PORT, Port, start_logging
from ems.cli.output import print_table

_Data = Annotated[
    Path | None,
    typer.Option(metavar="DIR", file_okay=False),
]


def demo(port: Port = DEFAULT_PORT, data: _Data = None) -> None:
    from ems.host.loop import run_async

    start_logging()

    # Until the server takes the signals over. asyncio's own handler would let a long fill run to its end.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        folder = data or Path(stack.enter_context(TemporaryDirectory(prefix="ems-demo-")))
        run_async(_run(folder, port))


def _interrupt(*_: object) -> None:
    raise KeyboardInterrupt


async def _run(folder: Path, port: int) -> None:
    from ems.service.web.server import claim, serve
    from ems.simulator.demo import STATION_FILE, demo_stations
    from ems_drivers.protocols import driver_of

    with claim(folder):
        async with demo_stations(folder) as stations:
            typer.echo(t("demo.simulated_station", file=folder / STATION_FILE))
            typer.echo(t("demo.devices"))
            devices = stations[0].devices.items()
            print_table([(name, getattr(x, driver_of(x).keys[0])) for name, x in devices], "ll")
            await serve(stations, folder, port=port, demo=True, wording=wording())
