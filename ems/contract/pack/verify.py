"""Checking a pack with nothing but the file."""

import re
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

from ems.contract.calculation import NewerCalculation, current_calculation
from ems.contract.pack import keys
from ems.contract.pack.archive import Archive, Unreadable, open_archive, parse_object
from ems.contract.pack.contents import TOTALS, PackContents, configuration_name, replaced_name, result_name
from ems.contract.pack.figures import Figures
from ems.contract.pack.manifest import MANIFEST, README, SIGNATURE, TRAIL, Manifest, Scope
from ems.contract.pack.recomputing import Compute, Recomputed, recompute, summary
from ems.contract.pack.remarks import Remark, Remarks, explain
from ems.contract.pack.replay import read_trail, replay, warn_of_days, warn_of_names
from ems.contract.pack.signers import UNSIGNED, GivenKeys, check_signers, countersigning, parse_signers
from ems.contract.pack.tables import TABLES, encode_table
from ems.contract.workflow.state import Seal
from ems.core.days import iso_time
from ems.core.evidence.day_file import decode_day
from ems.core.evidence.differences import differences
from ems.core.evidence.trail import sha256
from ems.core.release import release
from ems.messages import Message

_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_REPORT = re.compile(r"reports/(\d{4}-\d\d-\d\d)\.(en|zh-TW)\.(pdf|xlsx|txt)")


def verify_pack(
    path: Path, required_key: str | None = None, signers: GivenKeys | None = None
) -> dict[str, Any]:
    """Every check, as ``ems verify --json`` prints it. An InputError if the file is no readable pack.

    ``signers`` are the parties' fingerprints as the parties gave them, such as ``{"owner": "9f2c…"}``.
    """
    given = parse_signers(signers or {})
    required = None if required_key is None else keys.parse_fingerprint(required_key)
    try:
        with open_archive(path) as archive:
            return _Check(archive, given).run(required)
    except Unreadable as error:
        raise Unreadable.of("value.at", place=path, problem=error.reason) from None
    except MemoryError:
        raise Unreadable.of("pack.no_memory", file=path) from None


class _Check(Remarks):
    def __init__(self, archive: Archive, signers: dict[str, set[str]]) -> None:
        super().__init__()
        self.signers = signers
        if MANIFEST not in archive.names:
            raise Unreadable.of("pack.no_manifest", file=MANIFEST)
        self.archive, self.signed = archive, archive.read(MANIFEST)
        self.manifest = _manifest(self.signed)
        self.scope, self.fingerprint = self.manifest.scope, keys.fingerprint(self.manifest.public_key)
        self.expected = {MANIFEST, SIGNATURE}
        self.digests = {name: sha256(archive.read(name)) for name in sorted(archive.names)}
        self.simulated = self.scope.station.simulated
        self.imported = 0
        self.results: list[dict[str, Any]] = []
        self.totals: Recomputed | None = None
        self.too_new: list[Remark] = []

    def run(self, required_key: str | None) -> dict[str, Any]:
        self._signature(required_key)
        self._hashes()
        self._has(README)
        if self._has(TRAIL):
            entries = read_trail(self.archive.read(TRAIL), self.scope.station.id, self)
            with self.checking("trail", TRAIL, Message("verify.contents")):
                self._contents(PackContents(self.scope, entries, replay(entries, self)))
        # Only a pack that holds otherwise is believed when it says that it is of a later release.
        if self.too_new and self.too_new == self.failures:
            raise Unreadable(self.too_new[0].message)
        return {
            "ok": not self.failures,
            "evidence_holds": set(self.failures) <= set(self.differences),
            "fingerprint": self.fingerprint,
            "key_checked": required_key is not None,
            "signers_checked": sorted(self.signers),
            "only_unsigned": {x.code for x in self.failures} == {UNSIGNED},
            "format": self.manifest.format,
            "release": self.manifest.release,
            "checked_with": release(),
            "calculation_today": current_calculation().version,
            "station": self.scope.station.model_dump(include={"id", "name", "timezone"}),
            "simulated": self.simulated,
            "first_day": str(self.scope.first_day),
            "last_day": str(self.scope.last_day),
            "created": iso_time(self.scope.created_ms // 1000 * 1000, self.scope.station.timezone),
            "files": len(self.digests),
            "imported_records": self.imported,
            "totals": self.totals and self.totals.computed,
            "totals_today": self.totals and self.totals.today,
            "results": self.results,
            "checked_by_hash_only": sorted(x for x in self.digests if x.startswith("reports/")),
            "failures": [x.as_dict() for x in dict.fromkeys(self.failures)],
            "warnings": [x.as_dict() for x in dict.fromkeys(self.warnings)],
        }

    def _read(self, name: str) -> bytes:
        if name not in self.digests:
            raise KeyError(name)
        return self.archive.read(name)

    def _has(self, name: str) -> bool:
        self.expected.add(name)
        if name not in self.digests:
            self.fail("missing", name, Message("verify.missing"), _day_of(name))
        return name in self.digests

    def _signature(self, required_key: str | None) -> None:
        if self._has(SIGNATURE) and not keys.is_signed(
            self.signed, self._read(SIGNATURE), self.manifest.public_key
        ):
            self.fail("signature", MANIFEST, Message("verify.signature"))
        if required_key not in (None, self.fingerprint):
            self.fail(
                "key", MANIFEST, Message("verify.other_key", key=self.fingerprint, required=required_key)
            )

    def _hashes(self) -> None:
        for name, digest in self.manifest.files.items():
            if name not in self.digests:
                self.fail("missing", name, Message("verify.missing"), _day_of(name))
            elif self.digests[name] != digest:
                self.fail("hash", name, Message("verify.hash"), _day_of(name))
        for name in sorted(self.digests.keys() - self.manifest.files.keys() - {MANIFEST, SIGNATURE}):
            self.fail("extra", name, Message("verify.unlisted"), _day_of(name))

    def _contents(self, contents: PackContents) -> None:
        figures = Figures(contents, self._read)
        self._exports(contents)
        check_signers(contents, self.signers, self)
        self._configurations(contents)
        self._days(contents)
        for digest in contents.replaced:
            if self._has(name := replaced_name(digest)) and self.digests[name] != digest:
                self.fail("replaced", name, Message("verify.other_replaced"))
        for digest in contents.certificates:
            name = next(
                (x for x in self.digests if x.startswith(f"certificates/{digest}.")), f"certificates/{digest}"
            )
            if self._has(name) and self.digests[name] != digest:
                self.fail("certificate", name, Message("verify.certificate"))
        self.totals = self._recompute(TOTALS, figures.totals)
        for name in filter(self._has, TABLES):
            self._table(name, figures)
        for seal in contents.seals:
            self._result(figures, seal.body.basis.window, seal)
        for name in contents.unsealed:
            self._result(figures, name, None)
        self.expected |= {
            x for x in self.digests if (found := _REPORT.fullmatch(x)) and found[1] in contents.windows
        }
        for name in sorted(self.digests.keys() & self.manifest.files.keys() - self.expected):
            self.fail("extra", name, Message("verify.unaccounted"), _day_of(name))

    def _exports(self, contents: PackContents) -> None:
        with self.checking("export", TRAIL, Message("verify.no_export")):
            last = contents.entries[-1]
            if last.kind != "export" or Scope.model_validate(last.body) != self.scope:
                raise ValueError(Message("verify.cut_short"))
        if self.scope.key != self.fingerprint:
            self.fail("key", MANIFEST, Message("verify.resigned", key=self.scope.key))
        for key in sorted(
            {str(x.body.get("key")) for x in contents.entries if x.kind == "export"} - {self.scope.key}
        ):
            self.warn("key_changed", TRAIL, Message("verify.key_changed", key=key))
        # In another zone, unsigned files could stand for the sealed days in the totals and tables.
        if (agreed := contents.workflow.agreed) and agreed.timezone != contents.timezone:
            self.fail("export", MANIFEST, Message("verify.other_timezone", agreed=agreed.timezone))
        for name, window in contents.windows.items():
            if window.end_ms > self.scope.created_ms and name not in self.scope.unsettled:
                self.fail("export", MANIFEST, Message("verify.not_over", window=name))

    def _configurations(self, contents: PackContents) -> None:
        intact = {}
        for digest in contents.configurations:
            if self._has(name := configuration_name(digest)):
                with self.checking("configuration", name, Message("verify.other_configuration")):
                    if self.digests[name] != digest:
                        raise ValueError(Message("verify.hash_differs"))
                    intact[digest] = parse_object(self._read(name))
        last: dict[str, str] = {}
        for entry in (x for x in contents.entries if x.kind == "configuration"):
            with self.checking("configuration", TRAIL, Message("verify.entry", n=entry.n)):
                use, new = entry.body["use"], entry.body["sha256"]
                old, last[use] = last.get(use, new), new
                stated = [(x["setting"], x["old"], x["new"]) for x in entry.body["changes"]]
                if {old, new} <= intact.keys() and stated != list(differences(intact[old], intact[new])):
                    raise ValueError(Message("verify.misstated_change"))

    def _days(self, contents: PackContents) -> None:
        named, used = set(contents.configurations), set[str]()
        for file in contents.day_files:
            if not self._has(file.name):
                continue
            if self.digests[file.name] != file.sha256:
                self.fail("day", file.name, Message("verify.other_records"), file.day)
            with self.checking("day", file.name, Message("verify.unreadable"), file.day):
                day = decode_day(self._read(file.name))
                self.imported += day.origins.count("imported") * (contents.days.get(file.day) == file)
                for digest in sorted(set(day.configurations)):
                    if digest in named and self.digests.get(configuration_name(digest)) == digest:
                        used.add(digest)
                    else:
                        text = Message("verify.day_configuration", digest=digest[:12])
                        self.fail("configuration", file.name, text, file.day)
        for name in map(configuration_name, used):
            with self.checking("configuration", name, Message("verify.no_station")):
                self.simulated |= bool(parse_object(self._read(name))["station"].get("simulated"))
        warn_of_days(contents.entries, contents.days, contents.timezone, self)
        warn_of_names(contents.entries, self)

    def _table(self, name: str, figures: Figures) -> None:
        with self.checking("table", name, Message("verify.not_recomputed")):
            lines = (x.splitlines() for x in (self._read(name), encode_table(TABLES[name](figures))))
            for number, (stated, computed) in enumerate(zip_longest(*lines), 1):
                if stated != computed:
                    line = (computed or stated or b"").decode(errors="replace")
                    day = None if name == "instruments.csv" else _day_of(line)
                    self.fail("table", name, Message("verify.table_line", line=number), day)
                    break

    def _recompute(self, name: str, compute: Compute) -> Recomputed | None:
        if self._has(name):
            with self.checking("result", name, Message("verify.not_recomputed")):
                try:
                    return recompute(name, parse_object(self._read(name)), compute, self)
                except NewerCalculation as error:
                    self.fail("result", name, error.reason)
                    self.too_new.append(self.failures[-1])
        return None

    def _result(self, figures: Figures, window: str, seal: Seal | None) -> None:
        name = result_name(window, seal.body.revision if seal else None)
        if seal and self.digests.get(name, seal.body.result) != seal.body.result:
            self.fail("result", name, Message("verify.other_result", n=seal.entry.n))
        compute = partial(figures.sealed, seal) if seal else partial(figures.unconfirmed, window)
        if recomputed := self._recompute(name, compute):
            made_by = seal.body.release if seal else self.manifest.release
            about: dict[str, Any] = {"window": window, "file": name, "release": made_by}
            about["countersigning"] = seal and countersigning(seal, self.scope.station.id)
            self.results.append(about | summary(recomputed, figures.contents.workflow, seal))


def _manifest(data: bytes) -> Manifest:
    fields = {}
    try:
        fields = parse_object(data)
        return Manifest.model_validate(fields)
    except ValueError as error:
        text = Message("pack.bad_manifest", file=MANIFEST, problem=explain(error))
        if isinstance(made_by := fields.get("release"), str) and made_by != release():
            text = Message("pack.other_release", problem=text, made_by=f"{made_by!r:.40}", release=release())
        raise Unreadable(text) from None


def _day_of(text: str) -> str | None:
    found = None if text.startswith(("results/", "reports/")) else _DAY.search(text)
    return found[0] if found else None
