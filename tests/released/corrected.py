"""Answers of 0.1.0 that were wrong or incomplete. Their keys must stay, and other tests hold their values."""

import re

NEW_NOTICES = {
    "beyond_hi",
    "try_the_plan",
    "rank_spans_step",
    "pump_spans_step",
    "agreed_model_cancels_nothing",
    "annual_by_days",
    "annual_by_volume",
    "annual_without_money",
    "classes_missing",
    "classes_unknown",
    "instruments_cancel",
    "instruments_count_twice",
    "lasting_step",
    "no_annual_spot",
    "no_projection_unproven",
    "no_annual_volume",
    "no_normalised_model",
    "no_normalised_range",
    "no_projection_blind",
    "no_projection_short",
    "no_projection_step",
    "no_projection_warned",
    "normalised_at_baseline",
    "normalised_without_levels",
    "normalised_without_loads",
    "one_season",
    "part_of_a_year",
    "passing_step",
    "far_from_baseline",
    "head_moved_by_levels",
    "head_moved_by_retrofit",
    "head_moved_levels_unknown",
    "head_not_confirmed",
    "level_dead",
    "level_jumped",
    "no_levels",
    "suction_unseen",
    "tank_not_confirmed",
    "service_minimum_differs",
    "service_no_minimum",
    "service_not_kept",
    "service_not_logged",
    "service_on_long_records",
    "service_shortfall_grew",
    "service_unknown",
    "delivery_extrapolation",
    "older_calculation",
    "imported_share",
    "gaps_imported",
    "polled_replaced",
    "import_replaced",
    "replaced_not_kept",
}
"""A list of notices may gain these. It must keep all that it had."""

_CORRECTED = (
    # The sample store has 57 entries. The next is written today, and names its user's account.
    r"^\[(contract trail north\.yaml --json|GET /stations/north/trail\?days=true)\] "
    r"/json/(entries/)?57/sha256$",
    # A pack that is exported today is of a later format.
    r"^\[verify again\.zip --json\] /json/format$",
    # Drag was "can't tell". It is now named, with its chance and cost, so the command succeeds.
    r"^\[pump diagnose (set-before|wearing)\.csv .*\] "
    r"/(status|json/pumps/0/(verdict|cost|evidence/chance_pct))$",
    # Four of its hours lay beyond the reference's flows and were dropped. They are now judged.
    r"^\[pump diagnose wearing\.csv .*/pumps/0/notices/0/values/power_pct$",
    r"^\[pump diagnose wearing\.csv .*/pumps/0/(trend/(time_ms/23|points/\d+|slope_margin))$",
    r"^\[pump diagnose wearing\.csv .*/evidence/(hours|wear_\w+|(power|\w*efficiency|flow_of_best)_pct)$",
    # The margin left out fouling and drag, and a trend smaller than its own margin was drawn.
    r"^\[GET \S+/pumps/diagnosis\?.*/(pumps/0/evidence/wear_margin_points|plots/0/traces)$",
    # The interval now holds the model's error. `ems verify` must still give the sealed one.
    r"^\[(?!verify ).*/interval_pct/[01]$",
    # `delivery` now stands among the methods whose spread this gives.
    r"--method all .*/json/(explanation|warnings)/0/values/(points|low|high)$",
)


def is_corrected(where):
    return any(re.search(pattern, where) for pattern in _CORRECTED)
