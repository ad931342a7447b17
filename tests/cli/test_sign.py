import base64
import json
import shutil
import subprocess
from hashlib import sha256
from unittest.mock import patch

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from ems.contract.pack.build import build_pack
from ems.core.roles import COMMAND_LINE
from ems.service.users.accounts import Users
from ems.service.users.passwords import hashed
from tests.command import ems_here
from tests.contract.pack import tampering
from tests.contract.pack.packs import PERIOD
from tests.contract.workflow.making import LATER_MS, REPORTING, SITE, Contracted
from tests.contract.workflow.signing import PARTY_KEYS
from tests.reports.test_pdf import pages

PASSPHRASE = "泵浦 and a long phrase"


@pytest.fixture(scope="module")
def forger(tmp_path_factory):
    return tampering.Forger(tmp_path_factory.mktemp("forger"))


@pytest.fixture
def sign(tmp_path):
    """The owner signs a pack's files; gives what was printed."""
    key = PARTY_KEYS["owner"].private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    (tmp_path / "k.pem").write_bytes(key)

    def run(files, *words, status=0):
        pack, out = files.save(tmp_path / "p.zip"), tmp_path / "s.json"
        said = ems_here("sign", pack, "--with", tmp_path / "k.pem", "--out", out, *words, status=status)
        assert out.exists() == (status == 0)
        return said

    return run


def test_a_contract_goes_from_new_keys_to_a_countersigned_pack(tmp_path, store):
    keys = {x: ems_here("sign", "--new-key", tmp_path / f"{x}.pem").split()[0] for x in PARTY_KEYS}
    site = Contracted(store).prepare(signers=keys).seal()
    (station := tmp_path / "north.yaml").write_text(json.dumps({"station": SITE}))
    Users(store.database).add(COMMAND_LINE, "shift", hashed(PASSPHRASE), {"north": "operator"})
    place, pack = ("--data", tmp_path / "data"), tmp_path / "pack.zip"

    def export():
        build_pack(site.station, store, PERIOD, COMMAND_LINE, pack, LATER_MS, reports=lambda *_: ())

    def hand_in(file, status=0):
        words = "contract", "add-signatures", station, file, *place, "--user", "shift", "--password-stdin"
        return ems_here(*words, stdin=PASSPHRASE, status=status)

    export()
    assert "failure (unsigned)" in ems_here("verify", pack, status=1)
    assert "awaited from the owner" in ems_here("contract", "status", station, *place)
    for role in keys:
        out = tmp_path / f"{role}.json"
        said = ems_here("sign", pack, "--with", tmp_path / f"{role}.pem", "--out", out, "--yes")
        assert "12.50 %" in said and f"role: {role}" in said
        assert f"the {role}'s countersignature of period {REPORTING}" in hand_in(out)
    assert "already has" in hand_in(out)
    assert "not a signature file" in hand_in(tmp_path / "owner.pem", status=2)
    assert "awaited" not in ems_here("contract", "status", station, *place)
    export()
    assert "not proven that the owner and contractor agreed" in ems_here("verify", pack)
    owner, contractor = (f"--signer={role}={key.upper()}" for role, key in keys.items())
    assert "not proven that the contractor agreed" in ems_here("verify", pack, owner)
    assert "not proven" not in ems_here("verify", pack, owner, contractor)
    ems_here("contract", "plan", station, *place, "--out", plan := tmp_path / "plan.pdf")
    assert all(key in "".join(pages(plan.read_bytes())) for key in keys.values())


def test_the_signed_bytes_are_those_of_the_manual(forger, sign, tmp_path):
    sign(files := forger.pack(tampering.keys_kept), "--yes", "--period", REPORTING)
    (signature,) = json.loads((tmp_path / "s.json").read_text())["signatures"]
    seal = [x for x in files.entries() if x.kind == "seal"][-1]
    days = [sha256(files[f"records/2026-04-{day:02}.csv"]).hexdigest() + "\n" for day in range(1, 21)]
    text = (
        f"pump-ems countersignature 1\nrole: owner\nstation: north\nwindow: {REPORTING}\nrevision: 1\n"
        f"result: {sha256(files[f'results/{REPORTING}.revision-1.json']).hexdigest()}\n"
        f"records: {sha256(''.join(days).encode()).hexdigest()}\ntrail: {seal.sha256}\n"
    )
    public_key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(signature["public_key"]))
    public_key.verify(bytes.fromhex(signature["signature"]), text.encode())
    assert public_key == PARTY_KEYS["owner"].public_key()


@pytest.mark.parametrize(
    ("history", "words", "status", "reason"),
    [
        (tampering.keys_kept, (), 2, "add --yes"),
        (tampering.keys_kept, ("--yes", "--key", "0" * 64), 1, "does not verify"),
        (tampering.keys_kept, ("--yes", "--role", "contractor"), 1, "not one that the agreement names"),
        (tampering.keys_kept, ("--yes", "--period", "2026-05-01"), 2, "2026-05-01"),
        (tampering.keys_dropped, ("--yes",), 1, "does not name your key"),
        (tampering.keys_dropped, ("--yes", "--role", "owner"), 0, "names no key for the owner"),
        (tampering.seals_dropped, ("--yes",), 1, "no sealed result"),
    ],
)
def test_a_party_is_told_why_not_to_sign(forger, sign, history, words, status, reason):
    assert reason in sign(forger.pack(history), *words, status=status)


def test_a_pack_that_fails_for_more_than_signatures_is_not_signed(forger, sign):
    tampering.edited_totals(files := forger.pack(tampering.keys_kept))
    files.resign(forger.key)
    assert "failure (result): results/totals.json" in sign(files, "--yes", status=1)


@pytest.mark.parametrize(("answer", "status"), [("y", 0), ("", 1)])
def test_at_a_terminal_only_a_yes_signs(forger, sign, answer, status):
    with patch("ems.cli.sign.sys") as system, patch("ems.cli.sign.ask", return_value=answer):
        system.stdin.isatty.return_value = True
        assert "25.00 %" in sign(forger.pack(tampering.keys_kept), status=status)


def test_a_key_is_private_and_never_overwritten(tmp_path):
    key = tmp_path / "k.pem"
    fingerprint = ems_here("sign", "--new-key", key).split()[0]
    assert key.stat().st_mode & 0o777 == 0o600
    assert "never overwritten" in ems_here("sign", "--new-key", key, status=2)
    assert "would overwrite" in ems_here("sign", "p.zip", "--with", key, "--out", key, status=2)
    assert ems_here("sign", "--with", key).strip() == fingerprint


def test_a_passphrase_locks_the_key_in_standard_pkcs8(tmp_path):
    key, from_stdin = tmp_path / "k.pem", "--passphrase-stdin"
    fingerprint = ems_here("sign", "--new-key", key, from_stdin, stdin=PASSPHRASE).split()[0]
    assert ems_here("sign", "--with", key, from_stdin, stdin=PASSPHRASE).strip() == fingerprint
    assert "does not open" in ems_here("sign", "--with", key, from_stdin, stdin="other", status=2)
    assert from_stdin in ems_here("sign", "--with", key, status=2)
    # A DER integer of three bytes: the rounds.
    assert b"\x02\x03" + (600_000).to_bytes(3) in base64.b64decode("".join(key.read_text().split("\n")[1:-2]))
    if shutil.which("openssl"):
        command = ["openssl", "pkey", "-in", key, "-passin", "stdin", "-pubout", "-outform", "DER"]
        public = subprocess.run(command, input=PASSPHRASE.encode(), capture_output=True, check=True).stdout
        assert sha256(public[-32:]).hexdigest() == fingerprint


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        (["0" * 64], "names no party"),
        (["owner=12"], "64 hexadecimal"),
        ([f"{role}={'0' * 64}" for role in PARTY_KEYS], "a key of their own"),
    ],
)
def test_a_signer_is_a_party_with_its_own_fingerprint(given, reason):
    assert reason in ems_here("verify", "p.zip", *(f"--signer={x}" for x in given), status=2)
