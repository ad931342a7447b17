"""Evidence packs, reports and the station's key."""

import re
import secrets
import shutil
from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated, TypeVar, get_args
from urllib.parse import quote

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse

from ems.contract.pack.build import ExportRange, key_fingerprint
from ems.contract.review import review_window
from ems.contract.workflow.acts import BASELINE
from ems.core.days import now_ms
from ems.core.errors import Notice, Refusal
from ems.core.roles import Actor, Role
from ems.messages import Language, Message
from ems.messages.display import Units
from ems.reports.plan_data import plan_data
from ems.service.export import Format
from ems.service.web import downloads
from ems.service.web.access import allow
from ems.service.web.answer import Answer
from ems.service.web.dependencies import A_FILE, PROBLEMS, TheStation
from ems.service.web.worker import Abandoned, Progress, in_worker

router = APIRouter(prefix="/stations/{station_id}", tags=["evidence"], responses=PROBLEMS)

_Made = TypeVar("_Made")
_TYPES = {
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


class Key(Answer):
    fingerprint: str
    """The SHA-256 of the station's Ed25519 public key."""


def _scratch(running: TheStation) -> Iterator[Path]:
    """A folder for a worker to make, which is kept until the answer is sent. It is beside the store, since
    the system's may be a small RAM disk. A PDF needs none, so a full disk does not stop that.
    """
    folder = running.store.database.folder / f".export-{secrets.token_hex(6)}"
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@router.get("/key")
def key(running: TheStation) -> Key:
    """What ``ems verify --key`` should be given."""
    return Key(fingerprint=key_fingerprint(running.station, running.store))


@router.get("/pack", response_class=FileResponse, responses=A_FILE)
async def pack(
    *,
    request: Request,
    running: TheStation,
    actor: Annotated[Actor, allow(*get_args(Role), while_open=True)],
    folder: Annotated[Path, Depends(_scratch)],
    first_day: date | None = None,
    last_day: date | None = None,
    period: Annotated[str | None, Query(description="A reporting period's first day.")] = None,
) -> FileResponse:
    """The evidence pack of a range of local days, or of a contract period. The export goes into the trail."""
    out, wanted = folder / "pack.zip", ExportRange(first_day, last_day, period)
    days = await _work(
        request, partial(downloads.pack, running.station, running.store.database.folder, wanted, actor, out)
    )
    return FileResponse(
        out, media_type="application/zip", headers=_download(f"{running.station.id}-{days}.zip")
    )


@router.get("/reports/{window}", response_class=Response, responses=A_FILE)
async def report(
    *,
    request: Request,
    running: TheStation,
    scratch: Annotated[Path, Depends(_scratch)],
    window: str,
    format: Format = "pdf",
    language: Language = "en",
    units: Units | None = None,
    revision: Annotated[int | None, Query(ge=1)] = None,
) -> Response:
    """A reporting period's report, or the baseline's review. 409, with a ``refusal``, without a figure."""
    if (window, format, revision) == (BASELINE, "pdf", None):
        return await review_pdf(
            request=request, running=running, window=window, language=language, units=units
        )
    folder = running.store.database.folder
    units = units or running.station.station.units
    made = await _work(
        request,
        partial(
            downloads.report, running.station, folder, window, revision, format, language, units, scratch
        ),
    )
    name = f"{running.station.id}-{window}{f'-revision-{revision}' if revision else ''}"
    return report_file(made, name, format, language)


@router.get("/reviews/{window}", response_class=Response, responses=A_FILE)
async def review_pdf(
    *,
    request: Request,
    running: TheStation,
    window: str,
    language: Language = "en",
    units: Units | None = None,
) -> Response:
    """A period's review as a PDF, the baseline's too."""
    station, now = running.station, now_ms()
    found = await run_in_threadpool(review_window, station, running.store, window, now)
    made = await _work(
        request, partial(downloads.review, found, station.name, now, language, units or station.station.units)
    )
    return report_file(made, f"{station.id}-{window}-review", "pdf", language)


@router.get("/plan", response_class=Response, responses=A_FILE)
async def plan(
    *,
    request: Request,
    running: TheStation,
    language: Language = "en",
    units: Units | None = None,
    proposal: Annotated[int | None, Query(description="An agreement that is still proposed.")] = None,
) -> Response:
    """The M&V plan as a PDF. 409, with a ``refusal``, where there is no contract."""
    units = units or running.station.station.units
    found = await run_in_threadpool(plan_data, running.station, running.store, now_ms(), proposal)
    made = await _work(request, partial(downloads.plan, found, language, units))
    name = f"{running.station.id}-plan{'' if proposal is None else f'-proposal-{proposal}'}"
    return report_file(made, name, "pdf", language)


def report_file(made: bytes | Path | Notice, name: str, kind: Format, language: Language) -> Response:
    if isinstance(made, Notice):
        raise Refusal(made)
    headers = _download(f"{name}.{language}.{kind}")
    if isinstance(made, Path):
        return FileResponse(made, media_type=_TYPES[kind], headers=headers)
    return Response(made, media_type=_TYPES[kind], headers=headers)


def _download(name: str) -> dict[str, str]:
    """A station's id may be Chinese, which a header cannot hold as it is."""
    simple = re.sub(r"[^A-Za-z0-9._-]", "_", name)
    disposition = (  # not a message
        f"attachment; filename=\"{simple}\"; filename*=UTF-8''{quote(name, safe='')}"
    )
    return {"Content-Disposition": disposition, "Cache-Control": "no-store"}


async def _work(request: Request, work: Callable[[Progress], _Made]) -> _Made:
    try:
        async with request.app.state.workers:
            return await in_worker(work, lambda _: None, request.is_disconnected)
    except Abandoned:
        raise HTTPException(408, Message("request.abandoned")) from None
