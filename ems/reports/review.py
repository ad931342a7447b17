"""A window's review as rows of text, for the terminal and the PDF alike."""

from collections.abc import Callable
from dataclasses import dataclass

from ems.contract.review import WindowReview
from ems.messages import Wording
from ems.messages.display import shown
from ems.reports.rounding import PRINTED, amount_digits, floored_pct, rate_digits

_UNKNOWN = "—"


@dataclass(frozen=True)
class Listing:
    title: str
    columns: str
    """A letter each: l or r to align, and w for free text."""
    head: list[str]
    rows: list[tuple[str, ...]]
    note: str | None


def _number(value: float | None, digits: int | None = None) -> str:
    return _UNKNOWN if value is None else f"{value:z,.{amount_digits(value) if digits is None else digits}f}"


def _share(value: float | None) -> str:
    return _UNKNOWN if value is None else f"{floored_pct(value):.{PRINTED['percent']}f} %"


def _minute(stamp: str) -> str:
    return stamp[:16].replace("T", " ")


def figures(review: WindowReview, t: Wording) -> list[tuple[str, str]]:
    result, window = review.result, review.window
    rows = [
        (t("quantity.coverage"), _share(result["window"]["coverage"])),
        (t("quantity.ratio"), _number(result["window"]["ratio"], 4)),
    ]
    if savings := result.get("savings"):
        pct = savings["savings_pct"]
        rows += [
            (t("result.method"), t(f"method.{savings['method']}")),
            (t("result.rate"), f"{_number(pct, rate_digits(pct, result['guaranteed_pct']))} %"),
            (t("result.saved"), f"{_number(savings['savings_kwh'])} kWh"),
        ]
        if bounds := savings["interval_pct"]:
            rows.append((t("result.interval_head"), " – ".join(_number(x, 2) for x in bounds) + " %"))
    if result.get("guaranteed_pct") is not None:
        rows.append((t("result.guarantee"), f"{result['guaranteed_pct']:g} %"))
    if result.get("verdict"):
        rows.append((t("review.verdict"), t(f"verdict.{result['verdict']}")))
    if window.sealed:
        rows.append((t("pdf.seal"), window.revisions[-1].sha256))
    elif window.digest:
        rows.append((t("review.digest"), window.digest))
    elif window.obstacle:
        rows.append((t("review.obstacle"), t.say(window.obstacle)))
    return rows


def findings(review: WindowReview, t: Wording) -> list[str]:
    """The findings first, then the method's refusal or warnings."""
    result = review.result
    notices = *result["findings"], result.get("refusal"), *(result.get("savings") or {}).get("warnings", ())
    return [t.say(x) for x in notices if x]


def days(review: WindowReview, t: Wording) -> Listing:
    head = [
        t("days.day"),
        t("review.energy"),
        t("review.imported"),
        f"{t('quantity.volume_m3')} ({shown(0, 0, 'volume_m3', t.units)[2]})",
        t("quantity.ratio"),
        t("quantity.coverage"),
    ]
    rows: list[tuple[str, ...]] = [
        (
            str(x.day),
            _number(x.energy_kwh),
            _number(x.imported_kwh) if x.imported_kwh else "",
            _number(shown(x.volume_m3, 0, "volume_m3", t.units)[0]),
            _number(x.ratio, 4),
            _share(x.coverage),
        )
        for x in review.days
    ]
    return Listing(t("review.days"), "wrrrrr", head, rows, t("review.days_note"))


def gaps(review: WindowReview, t: Wording) -> Listing:
    rows: list[tuple[str, ...]] = [
        (_minute(x.start), _minute(x.end), _number(x.missing_h, 2), t(f"gap_cause.{x.cause}"))
        for x in review.gaps
    ]
    said = (
        "review.no_gaps"
        if not rows
        else "review.gaps_all"
        if len(rows) == review.gap_count
        else "review.gaps_some"
    )
    note = t(said, count=review.gap_count, hours=review.missing_h, listed=len(rows))
    head = [t("review.from"), t("review.to"), t("review.missing"), t("review.why")]
    return Listing(t("review.gaps"), "llrw", head, rows, note)


def imports(review: WindowReview, t: Wording) -> Listing:
    rows: list[tuple[str, ...]] = [
        (
            t("review.undone", n=x.n) if x.undone else f"#{x.n}",
            f"{x.name} · {t(f'role.{x.role}')}" if x.role else x.name,
            ", ".join(x.files),
            f"{_minute(x.start)} – {_minute(x.end)}",
            f"{x.added:,}",
            f"{x.replaced:,}",
        )
        for x in review.imports
    ]
    head = [t("review.entry"), t("review.by"), t("review.files"), t("review.span")]
    head += [t("review.added"), t("review.replaced")]
    return Listing(t("review.imports"), "lwwwrr", head, rows, None if rows else t("review.no_imports"))


def settings(review: WindowReview, t: Wording) -> Listing:
    rows: list[tuple[str, ...]] = [(x.setting, x.old, x.new) for x in review.settings]
    head = [t("review.setting"), t("review.old"), t("review.new")]
    note = t("review.settings_note") if rows else t("review.no_settings")
    return Listing(t("review.settings"), "www", head, rows, note)


CHECKS: tuple[Callable[[WindowReview, Wording], Listing], ...] = (gaps, imports, settings)
