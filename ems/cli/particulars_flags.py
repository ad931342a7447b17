"""The flags that say what a report is about, and for whom."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ems.cli.flags import with_flags

if TYPE_CHECKING:
    from ems.station.particulars import Particulars


def _flag(metavar: str) -> Any:
    return typer.Option(metavar=metavar)


@dataclass(frozen=True)
class ParticularsFlags:
    project: Annotated[str | None, _flag("NAME")] = None
    site: Annotated[str | None, _flag("NAME")] = None
    owner: Annotated[str | None, _flag("NAME")] = None
    contractor: Annotated[str | None, _flag("NAME")] = None
    verifier: Annotated[str | None, _flag("NAME")] = None
    retrofit: Annotated[str | None, _flag("TEXT")] = None

    def checked(self) -> "Particulars":
        from ems.station.particulars import Particulars
        from ems.station.validation import validated

        return validated(Particulars, {key: x for key, x in vars(self).items() if x and x.strip()})


with_particulars_flags = with_flags("about", ParticularsFlags)
