"""``ems read`` of an OPC UA server."""

from typing import TYPE_CHECKING, Annotated

import typer

from ems.cli.language import t
from ems.cli.output import print_json, print_table
from ems.core.errors import InputError, Refusal
from ems.messages import reason_of

if TYPE_CHECKING:
    from ems_drivers.opcua.browsing import Found, Listing

Node = Annotated[str | None, typer.Option(metavar="NODE", rich_help_panel="opcua")]
Depth = Annotated[int | None, typer.Option(min=0, max=20, rich_help_panel="opcua")]
Word = Annotated[str | None, typer.Option(rich_help_panel="opcua")]
File = Annotated[str | None, typer.Option(metavar="PATH", rich_help_panel="opcua")]

_OBJECTS_FOLDER = "i=85"
_DEPTH = 2


def browse(
    url: str, node: str | None, depth: int | None, timeout_s: float, as_json: bool, **settings: object
) -> None:
    """``settings`` are a device's, and are validated as a station file's would be."""
    from dataclasses import asdict

    from ems.host.loop import run_async
    from ems.station.validation import validated
    from ems_drivers.opcua.driver import require_asyncua
    from ems_drivers.opcua.login import ServerLogin
    from ems_drivers.opcua.settings import OpcUaDevice, OpcUaPoint

    point = validated(OpcUaPoint, {"node": node or _OBJECTS_FOLDER})
    given = {key: value for key, value in settings.items() if value is not None}
    device = validated(
        OpcUaDevice,
        {"opcua": url, "points": {"any": point}, **given},
        lambda key: "URL" if key == "opcua" else key,
    )
    try:
        require_asyncua()
        login = ServerLogin.of(device)
    except ValueError as error:
        raise InputError(reason_of(error)) from None

    from ems_drivers.opcua import browsing
    from ems_drivers.opcua.session import SessionError

    levels = _DEPTH if depth is None else depth
    try:
        listing = run_async(browsing.browse(login, point.node, levels, max(timeout_s, device.timeout_s)))
    except SessionError as error:
        raise Refusal.of("no_reply", reason=error.reason) from None
    if as_json:
        print_json(asdict(listing))
    else:
        _print(listing)


def _print(listing: "Listing") -> None:
    heads = (t("browse.name"), t("browse.node"), t("browse.type"), t("browse.value"), t("browse.unit"))
    print_table([(*heads, t("browse.status"), t("browse.source_time")), *map(_row, listing.nodes)], "lllrlll")
    if listing.truncated:
        print("\n" + t("browse.truncated", count=len(listing.nodes)))
    print("\n" + t("browse.namespaces"))
    print_table([(f"ns={index}", f"nsu={uri}") for index, uri in enumerate(listing.namespaces)], "ll")


def _row(x: "Found") -> tuple[str, ...]:
    digits = 7 if x.type == "Float" else 15
    value = "" if x.type is None else "-" if x.value is None else f"{x.value:.{digits}g}"
    cells = (x.type, value, x.unit, x.status, x.source_time)
    return ("  " * x.depth + x.name, x.node, *(cell or "" for cell in cells))
