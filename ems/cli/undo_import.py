"""``ems contract imports`` and ``ems contract undo-import``."""

import os
from typing import Annotated

import typer

from ems.cli.contract import ActingUser, app
from ems.cli.export import stored_station
from ems.cli.flags import with_flags
from ems.cli.language import say, t
from ems.cli.options import DEFAULT_DATA, Data, Json, StationFile
from ems.cli.output import plain, print_json
from ems.core.days import now_ms
from ems.core.roles import COMMAND_LINE


@app.command()
def imports(station: StationFile, data: Data = DEFAULT_DATA, json: Json = False) -> None:
    from pydantic import TypeAdapter

    from ems.contract.undoing import ImportView, import_views

    with stored_station(station, data) as (site, store):
        views = import_views(site, store)
    if json:
        print_json({"imports": TypeAdapter(list[ImportView]).dump_python(views, mode="json")})
        return
    for x in views:
        about = {"n": x.n, "name": x.name, "files": x.files, "start": x.start[:10], "end": x.end[:10]}
        counts = {name: x.records.get(name, 0) for name in ("added", "filled", "replaced")}
        print(plain(t("cli.imports.line", **about, **counts)))
        if x.obstacle or x.proposal:
            print(
                "  " + (say(x.obstacle) if x.obstacle else t("cli.imports.waits", n=x.n, proposal=x.proposal))
            )
    if not views:
        print(t("cli.imports.none"))


@app.command()
@with_flags("acting", ActingUser)
def undo_import(
    station: StationFile,
    entry: Annotated[int, typer.Argument()],
    *,
    reason: Annotated[str, typer.Option()],
    acting: ActingUser,
) -> None:
    from ems.contract import undoing
    from ems.contract.workflow.acts import Undo
    from ems.station.validation import validated

    undo = validated(Undo, {"entry": entry, "reason": reason})
    with stored_station(station, acting.data or DEFAULT_DATA) as (site, store):
        # Whoever can import at this computer without a login can take back what no contract rests on.
        actor = acting.actor(site, store) if acting.user or os.environ.get("EMS_TOKEN") else COMMAND_LINE
        view = undoing.undo_import(site, store, actor, undo, now_ms())
    print(
        t("cli.imports.undone", n=entry)
        if view.undone
        else t("cli.imports.waits", n=entry, proposal=view.proposal)
    )
