"""What the old station would have used to deliver the reporting period's water at its water levels."""

from collections.abc import Iterator

import numpy as np

from ems.core.errors import Notice, Refusal
from ems.savings.formulas.old_station import predict_from_table
from ems.savings.method import Method, TermField
from ems.savings.needs import Needs
from ems.savings.old_station.model import OldStation
from ems.savings.old_station.shift import Shift
from ems.savings.period import Period
from ems.savings.prediction import Estimator, Prediction
from ems.savings.result import Model
from ems.savings.terms import Terms

_NOTABLY_OUTSIDE = 0.01
"""Of the energy: less than this cannot move the savings rate by a point, however wrong it is."""


def _predict(baseline: Period, reporting: Period, terms: Terms) -> Prediction:
    station = OldStation.of(baseline, reporting)
    shift, table, response = Shift.of(station, baseline, reporting), station.table, station.response
    if shift.outside_share > terms.max_outside_pct / 100:
        low, high = table.seen_m3h
        flow_m3h = (reporting.totals.volume_m3 or 0.0) / reporting.totals.covered_h
        raise Refusal.of(
            "delivery_extrapolation",
            share=shift.outside_share,
            low=low,
            high=high,
            flow=flow_m3h,
            lift=shift.rise_m,
        )
    before, after = station.record_kwh(baseline, station.before), station.record_kwh(reporting, station.after)
    parameters = {
        "lift_rise_m": shift.rise_m,
        "flow_per_m": response.flow_per_m,
        "power_per_flow": response.power_per_flow,
        "power_per_m": response.power_per_m,
        "lowest_seen_m3h": table.seen_m3h[0],
        "highest_seen_m3h": table.seen_m3h[1],
    }
    points = tuple(map(tuple, np.column_stack([table.flow_m3h, table.power_kw]).tolist()))
    return Prediction(
        before,
        after,
        Model(parameters, "by-record" if station.booster else "by-day", None, shift.outside_share, points),
        Estimator.proportional(before, after),
        () if shift.levels_known else (Notice.of("no_levels"),),
        shift=shift,
    )


def _checks(baseline: Period, reporting: Period, terms: Terms, prediction: Prediction) -> Iterator[Notice]:
    if (share := prediction.model.outside_share or 0.0) > _NOTABLY_OUTSIDE:
        yield Notice.of("delivery_outside", share=share)


METHOD = Method(
    name="delivery",
    order=12,
    needs=lambda _: Needs(
        head=False, like_heads=False, true_pumping_time=False, one_pump=False, retimes_part_runs=False
    ),
    predict=_predict,
    pumping_time_only=False,
    sees_head=True,
    ipmvp_option=lambda _: "B",
    automatic=True,
    checks=_checks,
    causes=frozenset({"delivery_extrapolation", "no_levels"}),
    terms=(TermField("max_outside_pct", "terms.outside", required=True),),
    equation="S = T(Q / f) dot (1 + b (f - 1) + c Delta) wide f = sqrt(1 + 2 a Delta)",
    derive=predict_from_table,
)
