// A catalog's text with its fields filled in, as ems/messages/wording.py does it. That module lists the fields.

import { formatNumber } from "./number-format.js";

const FIELD = /\{\{|\}\}|\{(\w+)(?::([^}]+))?\}|\{@([\w.]+)(?:=([^}]+))?\}/g;
const GROUP = /^[a-z_]{2,}(\.[a-z_]+)*$/;
const DIRECTIONS = { down: 1, up: -1 };
const FLOOR_SLACK = 1e-6;

export const asInAFile = (setting, example) => (example ? `${setting}: ${example}` : setting);

/** How one reader is spoken to. `conversions` are those of /units.json, and `units` is "si" or "us". */
export class Wording {
  constructor(texts, { conversions, units = "si", nameSetting = asInAFile }) {
    Object.assign(this, { texts, conversions, units, nameSetting });
  }

  /** Throws if the catalog lacks the key, or `values` lack one of its fields. */
  text(key, values = {}) {
    if (!(key in this.texts)) throw new RangeError(key);
    return this.texts[key].replace(FIELD, (found, name, spec, setting, example) => {
      if (setting) return this.nameSetting(setting, example);
      if (!name) return found[0];
      const value = values[`${name}_coded`] ?? values[name];
      if (value === undefined && !(name in values)) throw new RangeError(`${key}: ${name}`);
      return this.#value(value, spec ?? "");
    });
  }

  /** A message or a notice. What another release stored may not fit this catalog, and keeps its English. */
  say({ code, message, values }) {
    try {
      return this.text(code.includes(".") ? code : `notice.${code}`, values);
    } catch (error) {
      if (error instanceof RangeError) return message ?? code;
      throw error;
    }
  }

  #value(value, spec) {
    if (Array.isArray(value)) {
      const joint = this.texts[`join.${spec}`];
      const items = value.map((item) => this.#value(item, joint === undefined ? spec : ""));
      return items.filter(Boolean).join(joint ?? this.texts["join.list"]);
    }
    if (value && typeof value === "object")
      return "setting" in value ? this.nameSetting(value.setting, value.example) : this.say(value);
    if (GROUP.test(spec)) {
      const words = String(value)
        .split(", ")
        .map((x) => this.texts[`${spec}.${x}`]);
      return words.every(Boolean) ? words.join(this.texts["join.list"]) : String(value);
    }
    if (value == null) return spec ? this.texts["value.unknown"] : "";
    if (typeof value === "string" || !spec) return String(value);
    return this.#number(value, ...spec.split(" "));
  }

  #number(value, spec, kind) {
    if (!kind) return formatNumber(value, spec);
    if (kind in DIRECTIONS) {
      const sign = DIRECTIONS[kind];
      const steps = 100 * 10 ** spec.at(-2);
      return formatNumber((sign * Math.floor(sign * value * steps + FLOOR_SLACK)) / steps + 0, spec);
    }
    const to = this.conversions[kind];
    if (this.units === "si") return `${formatNumber(value, spec)} ${to.si}`;
    const decimals = to.decimals || (spec.endsWith("f") ? spec.at(-2) : 1);
    return `${formatNumber(value / to.size, `z,.${decimals}f`)} ${to.us}`;
  }
}
