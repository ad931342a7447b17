// The fields of each form, as the API names them.

import { t } from "../../lib/i18n.js";
import {
  choice,
  date,
  file,
  flag,
  group,
  hourly,
  list,
  optional,
  prose,
  real,
  text,
  whole,
} from "./fields.js";

const LAYOUTS = ["pool_to_pool", "pool_to_network", "pool_to_pool_with_branch"];
export const BOUNDARIES = ["motor_terminals", "drive_input", "transformer_input", "whole_station"];
const MEASURES = ["power", "flow", "pressure", "speed", "temperature"];

export const measureName = (x) => t(`measure.${x}`);
export const BOUNDARY = choice("boundary", BOUNDARIES, (x) => t(`boundary.${x}`));
const MEASURE = choice("measures", MEASURES, measureName);
const SEASON = choice("name", ["dry", "normal", "wet"], (x) => t(`season.${x}`));

/** For one layout; and kept in view wherever a survey already has it, so that editing drops nothing. */
const at = (layout, key) => ({
  when: (x) =>
    x.layout === layout ||
    (x.recorded?.layout === x.layout && Object.keys(x.recorded?.[key] ?? {}).length > 0),
});

export const SURVEY = [
  choice("layout", LAYOUTS, (x) => t(`layout.${x}`), { decides: true }),
  BOUNDARY,
  real("target_savings_pct"),
  date("ems_start"),
  text("verifier"),
  real("gauge_elevation_m"),
  real("station_elevation_m", optional),
  real("delivery_elevation_m", optional),
  group("suction_levels", [real("low_m"), real("usual_m"), real("high_m")]),
  list("mains", [real("length_m"), real("diameter_m"), whole("count"), real("high_point_m", optional)]),
  list("pump_types", [text("name"), whole("count"), flag("variable_speed")]),
  list("combinations", [text("pumps"), real("flow_m3h"), real("pressure_kpa")]),
  list("seasons", [SEASON, whole("days"), real("flow_m3h")], at("pool_to_pool", "seasons")),
  hourly("hourly_demand_m3h", at("pool_to_network", "hourly_demand_m3h")),
  group(
    "remote_point",
    [text("name"), real("elevation_m"), real("minimum_kpa")],
    at("pool_to_network", "remote_point"),
  ),
  list("branches", [text("name"), real("flow_m3h")], at("pool_to_pool_with_branch", "branches")),
  prose("notes", optional),
];

export const SHEET = [
  text("pump"),
  text("maker"),
  text("serial"),
  date("tested_on", optional),
  real("flow_m3h"),
  real("head_m"),
  real("speed_rpm"),
  real("power_kw"),
  real("efficiency_pct", optional),
  real("volts", optional),
  real("amps", optional),
  real("hz", optional),
  whole("phases", optional),
];

export const INSTRUMENT = [
  text("tag"),
  MEASURE,
  text("maker", optional),
  text("serial"),
  real("accuracy"),
  date("calibrated_on"),
  date("valid_until", optional),
  text("certificate"),
  file("certificate_file", { ...optional, accept: ".pdf,.png,.jpg,.jpeg" }),
];

export const READING = [MEASURE, real("ems"), real("reference"), text("unit")];
export const ACCEPTANCE = [
  date("checked_on"),
  list("readings", READING),
  group("installation", [
    flag("gauge_lines_bled"),
    flag("flowmeter_pipe_full_and_straight"),
    flag("power_meter_wiring_right"),
  ]),
  prose("notes", optional),
];

const WINDOW = [date("start"), whole("days")];
export const WINDOWS = [
  real("alarm_ratio", optional),
  group("baseline", WINDOW),
  list("reporting", WINDOW, optional),
];
export const PERIODS = [...WINDOW, whole("count"), whole("every_months", optional)];

export const REASON = [prose("reason")];
export const STATEMENT = [prose("statement")];
const SPAN = [text("start", { example: "2026-03-01 14:30" }), text("end", { example: "2026-03-02" })];
export const EXCLUSION = [...SPAN, ...REASON];
export const ADJUSTMENT = [...SPAN, real("kw", optional), real("kwh", optional), ...REASON];
export const DAYS = [date("first_day"), date("last_day")];
