"""``ems init``."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from ems.cli.endpoint_flags import device_at
from ems.cli.language import say, t
from ems.cli.options import ask
from ems.cli.output import plain, write_file
from ems.core.errors import InputError
from ems.messages import Message, reason_of

_Text = str | None


def init(
    path: Annotated[Path, typer.Argument(metavar="STATION.yaml")] = Path("station.yaml"),
    station_id: Annotated[_Text, typer.Option("--id")] = None,
    name: Annotated[_Text, typer.Option()] = None,
    timezone: Annotated[_Text, typer.Option()] = None,
    pump: Annotated[list[str] | None, typer.Option(metavar="NAME:KW")] = None,
    meter: Annotated[_Text, typer.Option(metavar="URL")] = None,
    meter_unit_id: Annotated[int | None, typer.Option()] = None,
    profile: Annotated[_Text, typer.Option()] = None,
    power: Annotated[_Text, typer.Option(metavar="POINT")] = None,
    plc: Annotated[_Text, typer.Option(metavar="URL")] = None,
    plc_unit_id: Annotated[int | None, typer.Option()] = None,
    flow: Annotated[_Text, typer.Option(metavar="POINT")] = None,
    pressure: Annotated[_Text, typer.Option(metavar="POINT")] = None,
    gauge_height: Annotated[float | None, typer.Option(metavar="M")] = None,
    simulated: Annotated[bool, typer.Option("--simulated")] = False,
    no_input: Annotated[bool, typer.Option("--no-input")] = False,
    force: Annotated[bool, typer.Option("--force")] = False,
) -> None:
    from ems.cli.commissioning.first_file import (
        Answers,
        check_point,
        check_pumps,
        profile_signals,
        pumps_in,
        station_text,
    )
    from ems.station.installation import HeadSection, Site
    from ems.station.validation import validated
    from ems_drivers.profiles import profile_names

    if path.exists() and not force:
        raise InputError.of("init.exists", file=path)
    asking = sys.stdin.isatty() and not no_input

    def answer(given: object, question: str, default: str = "", test: Callable[[str], object] = str) -> str:
        if given is not None or not asking:
            return default if given is None else str(given)
        while True:
            text = ask(question, default).strip()
            try:
                if text:
                    test(text)
                return text or default
            except ValueError as error:
                print(f"  {plain(say(reason_of(error)))}")

    def site(key: str) -> Callable[[str], object]:
        return lambda text: validated(Site, {"id": "x", "timezone": "UTC", key: text})

    def url(text: str) -> object:
        return device_at(text, 1, "holding", 1)

    def unit_id(address: str) -> Callable[[str], object]:
        return lambda text: device_at(address, int(text) if text.isdecimal() else text, "holding", 1)

    def metres(text: str) -> object:
        return validated(HeadSection, {"gauge_elevation_m": text})

    def point(signal: str) -> Callable[[str], object]:
        return lambda text: check_point(signal, text)

    folder = path.parent
    station_id = answer(station_id, t("init.ask_id"), path.stem, site("id"))
    name = answer(name, t("init.ask_name"), station_id)
    timezone = answer(timezone, t("init.ask_timezone"), "Asia/Taipei", site("timezone"))
    pumps = pump or pumps_in(answer(None, t("init.ask_pumps"), "", check_pumps))
    meter = answer(meter, t("init.ask_meter"), "tcp://127.0.0.1:5020", url)
    meter_unit_id = int(answer(meter_unit_id, t("init.ask_unit_id"), "1", unit_id(meter)))
    if not power:
        question = t("init.ask_profile", profiles=list(profile_names(folder)))
        profile = answer(profile, question, "", lambda x: profile_signals(x, folder))
    if not profile:
        power = answer(power, t("init.ask_power"), "", point("power"))
    plc = answer(plc, t("init.ask_plc"), "tcp://127.0.0.1:5021", url)
    plc_unit_id = int(answer(plc_unit_id, t("init.ask_unit_id"), "1", unit_id(plc)))
    flow = answer(flow, t("init.ask_flow"), "", point("flow"))
    pressure = answer(pressure, t("init.ask_pressure"), "", point("discharge_pressure"))
    height = answer(gauge_height, t("init.ask_gauge_height"), "", metres)
    answers = Answers(
        id=station_id,
        name=name,
        timezone=timezone,
        pumps=pumps,
        meter=meter,
        meter_unit_id=meter_unit_id,
        profile=profile or "",
        power=power or "",
        plc=plc,
        plc_unit_id=plc_unit_id,
        flow=flow,
        pressure=pressure,
        gauge_height_m=float(height) if height else None,
        simulated=simulated,
    )
    text = station_text(answers, folder)
    write_file(path, text.encode(), Message("init.the_file"))
    if "# EXAMPLE" in text:
        print(t("init.placeholders"))
    print(plain(t("init.next", file=path)))
