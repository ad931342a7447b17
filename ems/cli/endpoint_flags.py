"""The arguments by which ``ems read`` and ``ems scan`` name a Modbus endpoint."""

from typing import TYPE_CHECKING, Annotated

import typer

from ems.core.errors import InputError

if TYPE_CHECKING:
    from ems_drivers.modbus.points import Table
    from ems_drivers.settings import ModbusDevice

Url = Annotated[str, typer.Argument(metavar="URL")]
TableName = Annotated[str, typer.Option("--table")]
Address = Annotated[int, typer.Option(min=0, max=65535)]
Timeout = Annotated[float, typer.Option(min=0.01, max=60, metavar="SECONDS")]
Baud = Annotated[int | None, typer.Option()]
Parity = Annotated[str | None, typer.Option()]
StopBits = Annotated[int | None, typer.Option()]
DataBits = Annotated[int | None, typer.Option()]
ConnectPause = Annotated[float | None, typer.Option(min=0, max=60, metavar="SECONDS")]


def device_at(
    url: str,
    unit_id: int | str,
    table: str,
    timeout_s: float,
    connect_pause_s: float | None = None,
    **line: int | str | None,
) -> "tuple[ModbusDevice, Table]":
    """The device and its table, validated as a station file's would be."""
    from typing import get_args

    from ems.messages import suggest
    from ems.station.validation import validated
    from ems_drivers.modbus.points import Table
    from ems_drivers.settings import ModbusDevice

    tables: dict[str, Table] = {name: name for name in get_args(Table)}
    if table not in tables:
        raise InputError.of("read.no_such_table", table=table, hint=suggest(table, tables))
    settings = {
        "modbus": url,
        "unit_id": unit_id,
        "timeout_s": timeout_s,
        "connect_pause_s": connect_pause_s,
        # Each unit is asked once, on a connection of its own, so there is no earlier request to confuse.
        "check_transaction": False,
        "serial": {key: value for key, value in line.items() if value is not None} or None,
        # A device must have a point; this one is never read.
        "points": {"any": {"table": "coil", "address": 0}},
    }
    return validated(ModbusDevice, settings, lambda key: "URL" if key == "modbus" else key), tables[table]
