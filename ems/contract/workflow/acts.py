"""What people can do in a contract's workflow, and who may."""

from datetime import date, timedelta
from typing import Annotated, ClassVar, Literal, get_args

from pydantic import Field, TypeAdapter

from ems.contract.workflow.countersignature import Countersignature
from ems.contract.workflow.equipment import Acceptance, Digest, Instrument, PumpSheet
from ems.contract.workflow.survey import Survey
from ems.core.roles import Role
from ems.core.sections import Boundary, Day, Label, Section, Text
from ems.savings.retrofit import RetrofitKind
from ems.savings.terms import Adjustment, Exclusion
from ems.station.contract import Contract, WindowSection

PARTIES: tuple[Role, ...] = ("owner", "contractor")
BASELINE = "baseline"
"""The baseline window's name. A reporting window's is its first day."""


class Agreement(Section):
    """Boundary, terms and periods. A later agreement replaces the one before, and its added periods."""

    subject: Literal["agreement"] = "agreement"
    boundary: Boundary
    contract: Contract
    timezone: str | None = None
    """Filled in from the station file, so that changing that file moves no agreed window."""
    retrofit: RetrofitKind | None = Field(None, exclude_if=lambda x: x is None)
    """What is planned. It moves no figure. Without it, the trail's entry is one that release 0.1.0 reads."""


class Periods(Section):
    """Further reporting periods, one after the other or every few months."""

    subject: Literal["periods"] = "periods"
    start: Day
    days: int = Field(30, ge=1, le=366)
    count: int = Field(1, ge=1, le=120)
    every_months: int | None = Field(None, ge=1, le=12)

    def windows(self) -> list[WindowSection]:
        return [WindowSection(start=self._start(n), days=self.days) for n in range(self.count)]

    def _start(self, n: int) -> date:
        if self.every_months is None:
            return self.start + timedelta(n * self.days)
        year, month = divmod(self.start.year * 12 + self.start.month + n * self.every_months, 12)
        last_day = date(year, month + 1, 1) - timedelta(1)
        return last_day.replace(day=min(self.start.day, last_day.day))


class ProposedExclusion(Exclusion):
    subject: Literal["exclusion"] = "exclusion"


class ProposedAdjustment(Adjustment):
    subject: Literal["adjustment"] = "adjustment"


class Revocation(Section):
    """Takes back a confirmed exclusion or adjustment."""

    subject: Literal["revocation"] = "revocation"
    proposal: int
    reason: Text


class Correction(Section):
    """Opens a sealed period. Sealing it again makes a new revision, and the old one stays."""

    subject: Literal["correction"] = "correction"
    window: Label
    reason: Text


class Undo(Section):
    """Takes out an import's records, and puts back those that it replaced."""

    subject: Literal["undo"] = "undo"
    entry: int
    """The number of the import's entry in the trail."""
    reason: Text


Subject = Annotated[
    Agreement | Periods | ProposedExclusion | ProposedAdjustment | Revocation | Correction | Undo,
    Field(discriminator="subject"),
]
SUBJECTS: dict[str, type[Section]] = {
    x.model_fields["subject"].default: x for x in get_args(get_args(Subject)[0])
}


class _Act(Section):
    roles: ClassVar[tuple[Role, ...]] = PARTIES


class _Recording(_Act):
    roles = ("operator", *PARTIES)


class RecordSurvey(_Recording):
    act: Literal["survey"] = "survey"
    survey: Survey


class RecordSheet(_Recording):
    act: Literal["sheet"] = "sheet"
    sheet: PumpSheet


class RecordInstrument(_Recording):
    """The same tag with another date is a new calibration; with the same date, a correction."""

    act: Literal["instrument"] = "instrument"
    instrument: Instrument


class RemoveInstrument(_Recording):
    act: Literal["remove_instrument"] = "remove_instrument"
    tag: Label
    reason: Text


class Accept(_Act):
    roles = ("verifier",)
    act: Literal["acceptance"] = "acceptance"
    acceptance: Acceptance


class Propose(_Act):
    act: Literal["propose"] = "propose"
    proposal: Subject


class Confirm(_Act):
    act: Literal["confirm"] = "confirm"
    proposal: int
    """The number of the trail's entry that proposed it."""


class Reject(_Act):
    act: Literal["reject"] = "reject"
    proposal: int
    reason: Text


class ConfirmWindow(_Act):
    """That a finished period's records and terms are right. Both parties' confirmations seal it."""

    act: Literal["confirm_window"] = "confirm_window"
    window: Label
    digest: Digest | None = None
    """Of what the party looked at; refused if that has changed since. By default, what is there now."""


class Attest(_Act):
    roles = ("verifier",)
    act: Literal["attest"] = "attest"
    seal: int
    """The number of the trail's entry that sealed the window."""
    statement: Text


class Countersign(_Recording):
    """Hands in a party's signature. Who may is of little weight where the agreement names the key."""

    act: Literal["countersign"] = "countersign"
    countersignature: Countersignature


Act = Annotated[
    RecordSurvey
    | RecordSheet
    | RecordInstrument
    | RemoveInstrument
    | Accept
    | Propose
    | Confirm
    | Reject
    | ConfirmWindow
    | Countersign
    | Attest,
    Field(discriminator="act"),
]
ACT: TypeAdapter[Act] = TypeAdapter(Act)


class OneAct(Section):
    act: Act
