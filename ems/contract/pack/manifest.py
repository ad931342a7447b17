"""What a pack says about itself. This is what is signed."""

import json
from typing import Self

from pydantic import Field, field_validator, model_validator

from ems.contract.workflow.equipment import Digest
from ems.core.days import Window
from ems.core.sections import Day, Section
from ems.messages import Message
from ems.station.contract import Contract
from ems.station.installation import Site

FORMAT = 2
"""Format 1 has the same files. Its readers would take the newer kinds of trail entry for forgeries."""
MANIFEST, SIGNATURE, TRAIL, README = "manifest.json", "manifest.sig", "trail.jsonl", "README.txt"
LATEST_MS = 7_258_118_400_000


class Scope(Section):
    """What was exported. It is also the body of the trail's last entry."""

    station: Site
    first_day: Day
    last_day: Day
    period: str | None = None
    """The one reporting window that was asked for."""
    created_ms: int = Field(gt=0, lt=LATEST_MS)
    contract: Contract | None = None
    """The station file's, where the parties have agreed none."""
    unsettled: tuple[str, ...] = ()
    """Windows that were not final yet."""
    key: Digest
    """The fingerprint."""

    @property
    def span(self) -> Window:
        return Window(self.first_day, (self.last_day - self.first_day).days + 1, self.station.timezone)

    @model_validator(mode="after")
    def _forwards(self) -> Self:
        if self.last_day < self.first_day:
            raise ValueError(Message("pack.backwards"))
        return self


class Manifest(Section):
    format: int
    release: str = Field(max_length=100)
    scope: Scope
    public_key: Digest
    files: dict[str, Digest]
    """The SHA-256 of each file but this and its signature."""

    @field_validator("format")
    @classmethod
    def _known(cls, number: int) -> int:
        if not 1 <= number <= FORMAT:
            raise ValueError(Message("pack.newer_format", format=number, known=FORMAT))
        return number


def readable(data: object) -> bytes:
    return (json.dumps(data, indent=1, ensure_ascii=False, allow_nan=False) + "\n").encode()
