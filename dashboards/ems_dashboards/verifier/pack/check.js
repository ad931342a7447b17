// Checking a pack with nothing but the file. ems/contract/pack/verify.py names its failures by the same codes.

import { fingerprint, isSigned, sha256 } from "../base/bytes.js";
import { equal, parseObject } from "../base/json.js";
import { explain, message, need, Remarks, Unreadable } from "../base/remarks.js";
import { conform } from "../base/schema.js";
import { isoTime } from "../base/time.js";
import { decodeDay } from "../figures/records.js";
import { Figures } from "../figures/results.js";
import { Archive } from "./archive.js";
import { checkConfigurations } from "./configurations.js";
import { Contents, configurationName, resultName, TOTALS } from "./contents.js";
import { checkSigners } from "./countersignatures.js";
import { recompute, TOO_NEW } from "./recomputing.js";
import { replay } from "./rules.js";
import { firstDifference, TABLES } from "./tables.js";
import { readTrail, TRAIL, warnOfDays, warnOfNames } from "./trail.js";

const NEWEST_FORMAT = 2;
const [MANIFEST, SIGNATURE, README] = ["manifest.json", "manifest.sig", "README.txt"];
const REPORT = /^reports\/(\d{4}-\d\d-\d\d)\.(en|zh-TW)\.(pdf|xlsx|txt)$/;

const dayIn = (text) =>
  /^(results|reports)\//.test(text) ? null : (text.match(/\d{4}-\d\d-\d\d/)?.[0] ?? null);

function manifestOf(bytes) {
  try {
    const fields = parseObject(bytes);
    const { format } = fields;
    need(format >= 1 && format <= NEWEST_FORMAT, "verifier.newer_format", {
      format: JSON.stringify(format ?? null).slice(0, 40),
      known: NEWEST_FORMAT,
    });
    const manifest = conform(fields, "Manifest");
    const { first_day, last_day, created_ms, station } = manifest.scope;
    need(first_day <= last_day, "pack.backwards");
    return { ...manifest, created: isoTime(created_ms - (created_ms % 1000), station.timezone) };
  } catch (error) {
    throw new Unreadable("pack.bad_manifest", { file: MANIFEST, problem: explain(error) });
  }
}

class Check extends Remarks {
  digests = new Map();
  expected = new Set([MANIFEST, SIGNATURE]);
  imported = 0;
  totals = null;
  results = [];

  constructor(archive, given) {
    super();
    Object.assign(this, { archive, given });
  }

  has(name) {
    this.expected.add(name);
    if (!this.digests.has(name)) this.fail("missing", name, message("verify.missing"), dayIn(name));
    return this.digests.has(name);
  }

  async run() {
    const { archive } = this;
    if (!archive.files.has(MANIFEST)) throw new Unreadable("pack.no_manifest", { file: MANIFEST });
    const signed = await archive.read(MANIFEST);
    this.manifest = manifestOf(signed);
    const { scope, public_key } = this.manifest;
    [this.fingerprint, this.simulated] = [await fingerprint(public_key), scope.station.simulated];
    for (const name of [...archive.files.keys()].sort())
      this.digests.set(name, await sha256(await archive.read(name)));
    await this.#signature(signed);
    this.#hashes();
    this.has(README);
    if (this.has(TRAIL)) {
      const entries = await readTrail(await archive.read(TRAIL), scope.station.id, this);
      await this.checking("trail", TRAIL, message("verify.contents"), async () => {
        this.contents = new Contents(scope, entries, await replay(entries, scope.station.id, this));
        await this.#contents();
      });
    }
    // Only a pack that holds otherwise is believed when it says that it is of a later release.
    if (this.failures.length && this.failures.every((x) => x.said.code === TOO_NEW))
      throw new Unreadable(TOO_NEW, this.failures[0].said.values);
    return this;
  }

  async #signature(signed) {
    const [key, required] = [this.fingerprint, this.given.key];
    if (
      this.has(SIGNATURE) &&
      !(await isSigned(signed, await this.archive.read(SIGNATURE), this.manifest.public_key))
    )
      this.fail("signature", MANIFEST, message("verify.signature"));
    if (required && required !== key)
      this.fail("key", MANIFEST, message("verify.other_key", { key, required }));
  }

  #hashes() {
    const { files } = this.manifest;
    for (const [name, digest] of Object.entries(files))
      if (!this.digests.has(name)) this.fail("missing", name, message("verify.missing"), dayIn(name));
      else if (this.digests.get(name) !== digest)
        this.fail("hash", name, message("verify.hash"), dayIn(name));
    for (const name of this.digests.keys())
      if (!(name in files) && ![MANIFEST, SIGNATURE].includes(name))
        this.fail("extra", name, message("verify.unlisted"), dayIn(name));
  }

  async #contents() {
    const { contents } = this;
    const [figures, names] = [new Figures(contents, this.archive), [...this.digests.keys()]];
    await this.#exports();
    checkSigners(contents, this.given.signers, this);
    await this.#days(await checkConfigurations(contents, this));
    warnOfDays(contents, this);
    warnOfNames(contents.entries, this);
    for (const digest of contents.replaced) {
      const name = `replaced/${digest}.csv`;
      if (this.has(name) && this.digests.get(name) !== digest)
        this.fail("replaced", name, message("verify.other_replaced"));
    }
    for (const digest of contents.certificates) {
      const name = names.find((x) => x.startsWith(`certificates/${digest}.`)) ?? `certificates/${digest}`;
      if (this.has(name) && this.digests.get(name) !== digest)
        this.fail("certificate", name, message("verify.certificate"));
    }
    this.totals = await this.#recompute(TOTALS, (how) => figures.totals(how));
    for (const name of Object.keys(TABLES)) if (this.has(name)) await this.#table(name, figures);
    for (const seal of contents.seals) await this.#result(figures, seal.basis.window, seal);
    for (const window of contents.unsealed) await this.#result(figures, window, null);
    for (const name of names)
      if (
        name in this.manifest.files &&
        !this.expected.has(name) &&
        !contents.windows.has(name.match(REPORT)?.[1])
      )
        this.fail("extra", name, message("verify.unaccounted"), dayIn(name));
  }

  async #exports() {
    const { scope, entries, windows, inForce, zone } = this.contents;
    await this.checking("export", TRAIL, message("verify.no_export"), () => {
      const { kind, body } = entries.at(-1);
      need(kind === "export" && equal(conform(body, "Scope"), scope), "verify.cut_short");
    });
    // In another zone, unsigned files could stand for the sealed days in the totals and tables.
    if (inForce && inForce.zone !== zone)
      this.fail("export", MANIFEST, message("verify.other_timezone", { agreed: inForce.zone }));
    if (scope.key !== this.fingerprint)
      this.fail("key", MANIFEST, message("verify.resigned", { key: scope.key }));
    for (const key of new Set(this.contents.bodies("export").map((x) => String(x.key))))
      if (key !== scope.key) this.warn("key_changed", TRAIL, message("verify.key_changed", { key }));
    for (const [window, { endMs }] of windows)
      if (endMs > scope.created_ms && !scope.unsettled.includes(window))
        this.fail("export", MANIFEST, message("verify.not_over", { window }));
  }

  async #days(intact) {
    const used = new Set();
    for (const file of this.contents.dayFiles) {
      const { name, day } = file;
      if (!this.has(name)) continue;
      if (this.digests.get(name) !== file.sha256)
        this.fail("day", name, message("verify.other_records"), day);
      const read = async () => {
        const { imported, configurations } = decodeDay(await this.archive.read(name));
        if (this.contents.days.get(day) === file) this.imported += imported;
        for (const digest of new Set(configurations))
          if (intact.has(digest)) used.add(digest);
          else
            this.fail(
              "configuration",
              name,
              message("verify.day_configuration", { digest: digest.slice(0, 12) }),
              day,
            );
      };
      await this.checking("day", name, message("verify.unreadable"), read, day);
    }
    for (const digest of used)
      await this.checking("configuration", configurationName(digest), message("verify.no_station"), () => {
        if (intact.get(digest).station.simulated) this.simulated = true;
      });
  }

  #table(name, figures) {
    return this.checking("table", name, message("verify.not_recomputed"), async () => {
      const found = firstDifference(await this.archive.read(name), await TABLES[name](figures));
      const day = found && name !== "instruments.csv" ? dayIn(found.text) : null;
      if (found) this.fail("table", name, message("verify.table_line", { line: found.line }), day);
    });
  }

  async #recompute(name, compute) {
    if (!this.has(name)) return null;
    return this.checking("result", name, message("verify.not_recomputed"), async () =>
      recompute(name, await this.archive.read(name), compute, this),
    );
  }

  async #result(figures, window, seal) {
    const name = resultName(window, seal);
    if (seal && this.digests.has(name) && this.digests.get(name) !== seal.result)
      this.fail("result", name, message("verify.other_result", { n: seal.n }));
    const found = await this.#recompute(name, (how) =>
      seal ? figures.sealed(seal, how) : figures.unconfirmed(window, how),
    );
    const superseded = Boolean(seal) && this.contents.workflow.sealed(window) !== seal;
    if (found) this.results.push({ ...found, window, seal, superseded });
  }
}

/** Every check. `given` has the station's `key` and the parties' `signers`, as far as they were entered. */
export const checkPack = async (file, given) => new Check(await Archive.open(file), given).run();
