"""``ems contract review``: what a party should see of a window before confirming it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ems.cli.export import stored_station
from ems.cli.language import chosen_language
from ems.cli.options import DEFAULT_DATA, Data, Json, StationFile, UnitsOption
from ems.cli.output import plain, print_json, print_table, write_file
from ems.cli.report_files import check_reports
from ems.core.days import now_ms
from ems.core.errors import InputError
from ems.messages import Wording

if TYPE_CHECKING:
    from ems.contract.review import ReviewDay, WindowReview
    from ems.reports.review import Listing

_BAR_CHARACTERS = 24


def review(
    station: StationFile,
    window: Annotated[str, typer.Argument()],
    *,
    out: Annotated[Path | None, typer.Option(metavar="REVIEW.pdf")] = None,
    language: Annotated[str, typer.Option(metavar="en|zh-TW")] = "en",
    units: UnitsOption = None,
    data: Data = DEFAULT_DATA,
    json: Json = False,
) -> None:
    from pydantic import TypeAdapter

    from ems.contract.review import WindowReview, review_window

    known = chosen_language(language)
    if out and out.suffix.lower() != ".pdf":
        raise InputError.of("review.is_pdf", file=out)
    check_reports([out] if out else [], [station], "--out")
    with stored_station(station, data) as (site, store):
        found = review_window(site, store, window, now_ms())
    units = units or site.station.units
    if out:
        from ems.reports.pdf.review import write_review

        write_file(out, write_review(found, site.name, now_ms(), known, units), "--out")
    if json:
        print_json(TypeAdapter(WindowReview).dump_python(found, mode="json"))
    else:
        _print_review(found, Wording(known, units))


def _print_review(found: "WindowReview", t: Wording) -> None:
    from ems.reports import review as listed

    window = found.window
    print(t("cli.contract.window", window=window.name, first_day=window.first_day, last_day=window.last_day))
    if found.simulated:
        print(t("shell.simulated"))
    days, most_kwh = listed.days(found, t), max(x.energy_kwh or 0 for x in found.days)
    bars = [(*row, _bar(day, most_kwh)) for row, day in zip(days.rows, found.days, strict=True)]
    _print(listed.Listing(days.title, days.columns + "l", [*days.head, ""], bars, t("review.bars_note")))
    for listing in listed.CHECKS:
        _print(listing(found, t))
    print("\n" + t("review.findings"))
    for text in listed.findings(found, t) or [t("review.no_findings")]:
        print(plain(f"  {text}"))
    print("\n" + t("review.result"))
    print_table(listed.figures(found, t), "ll")


def _print(listing: "Listing") -> None:
    print("\n" + listing.title)
    if listing.rows:
        print_table([tuple(listing.head), *listing.rows], listing.columns.replace("w", "l"))
    if listing.note:
        print(f"  {listing.note}")


def _bar(day: "ReviewDay", most_kwh: float) -> str:
    """In ASCII, which every console has."""
    whole, imported = (
        round(_BAR_CHARACTERS * (kwh or 0) / (most_kwh or 1)) for kwh in (day.energy_kwh, day.imported_kwh)
    )
    return "+" * imported + "#" * (whole - imported)
