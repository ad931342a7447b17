"""All that a report says."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from ems.contract.workflow.equipment import Acceptance, Instrument
from ems.core.errors import Notice
from ems.core.roles import Role
from ems.messages import Language as Language
from ems.savings import Terms
from ems.savings.figure import Workings
from ems.station.installation import Site
from ems.station.particulars import Particulars

Standing = Literal["sealed", "superseded", "unconfirmed", "running", "logs"]


@dataclass(frozen=True)
class Signature:
    """An act in the audit trail: a party's confirmation of the window, or the verifier's attestation."""

    role: Role
    name: str
    time_ms: int
    statement: str | None = None
    account: str | None = None


@dataclass(frozen=True)
class SourceColumn:
    period: Literal["baseline", "reporting"]
    file: str
    header: str
    signal: str
    unit: str


@dataclass(frozen=True)
class ReportData:
    site: Site | None
    """None for two logs without a station file."""
    terms: Terms
    workings: Workings
    standing: Standing
    """Only ``sealed`` binds both parties; ``superseded`` did until they agreed on a correction. ``running``
    has no verdict yet. ``logs`` has no store.
    """
    created_ms: int
    findings: tuple[Notice, ...] = ()
    """Besides the result's own warnings: on instruments, acceptance and settings, or from reading the
    logs.
    """
    revision: int | None = None
    correction_reason: str | None = None
    """Why a revision after the first was made."""
    signatures: tuple[Signature, ...] = ()
    instruments: tuple[Instrument, ...] = ()
    acceptance: Acceptance | None = None
    sources: tuple[SourceColumn, ...] = ()
    seal_sha256: str | None = None
    key_fingerprint: str | None = None
    calculation: int | None = None
    """The version of the calculation that a sealed result names."""
    particulars: Particulars = field(default_factory=Particulars)
    configurations: Mapping[str, Sequence[Mapping[str, Any]]] = field(default_factory=dict)
    """By period: the station's settings under which its records were made."""
    baseline_seal_sha256: str | None = None
    zone_named: bool = True
    """False where the zone is UTC only because nobody named one."""
