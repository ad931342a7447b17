"""The head that a system needs, which is less than the recorded one where a valve takes some.

Records cannot tell a throttled valve from the pipe: both losses grow with the square of the flow. So the need
comes from the levels and a stated pipe loss, or from the pressure that a remote point must keep.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ems.core.errors import InputError, Notice, Refusal
from ems.core.physics.hydraulics import Fluid, pressure_head_m
from ems.core.readings import Floats
from ems.pumps.advice.load_profile import RecordedProfile
from ems.pumps.advice.proposal import NeededHeadSection
from ems.pumps.points import pump_ids, relative_speed
from ems.station import Station

_LEAST_KNOWN = 0.5
"""Of the water. A signal that is known for less does not stand for the period."""
_HEAD_SLACK = 0.03
"""Of the recorded head. A gauge and two levels cannot tell a smaller difference."""
_SLOWED = 0.97
"""Of the rated speed. A motor's slip alone does not take it lower."""
_KEPT = 0.99
"""Of the records, those in which a constant pressure keeps the remote minimum. The rest may be glitches."""


@dataclass(frozen=True)
class NeededHead:
    head_m: Floats
    """In each record of the profile."""
    basis: Notice
    lift_m: Floats | None = None
    """Its static part, where it comes from the levels."""


@dataclass(frozen=True)
class HeadEvidence:
    """What the records and the station file say of the head that is needed."""

    profile: RecordedProfile
    station: Station | None
    fluid: Fluid

    def as_recorded(self) -> NeededHead:
        basis = Notice.of("forecast_from_records", days=self.profile.covered_days)
        return NeededHead(self.profile.head_m, basis)

    def lift_m(self) -> Floats | None:
        ends = []
        for name in ("suction_level_m", "delivery_level_m"):
            level_m = self._filled(self.profile.records[name])
            stated_m = getattr(self.station.head, name) if self.station else None
            if level_m is None and stated_m is None:
                return None
            ends.append(np.full(len(self.profile.hours), stated_m, float) if level_m is None else level_m)
        return ends[1] - ends[0]

    def may_be_less(self) -> bool:
        """Not where drives already set the head, or where it is all static lift."""
        if self._speed_controlled():
            return False
        lift_m, mean_m = self.lift_m(), self.profile.mean_m
        if lift_m is None or self.profile.lift_only:
            return True
        return abs(mean_m(lift_m) / mean_m(self.profile.head_m) - 1) > _HEAD_SLACK

    def needed(self, stated: NeededHeadSection | None, *, holds_pressure: bool) -> NeededHead:
        """A Refusal asks for what is missing. Pumps without a drive cannot hold a pressure."""
        stated = stated or NeededHeadSection()
        if stated.as_recorded:
            return self.as_recorded()
        if stated.pipe_loss_m is not None:
            return self._from_levels(stated.static_m, stated.pipe_loss_m, stated.at_flow_m3h)
        minimum_kpa = stated.remote_minimum_kpa or (self.station and self.station.station.remote_minimum_kpa)
        logged = self._filled(self.profile.records["remote_pressure_kpa"]) is not None
        if self._fills_a_reservoir() or self.profile.lift_only:
            raise self._question()
        if logged and minimum_kpa:
            return self._from_remote(minimum_kpa, holds_pressure and stated.control == "constant_pressure")
        if logged:
            raise Refusal.of("forecast_needs_remote_minimum", head_m=self.profile.mean_m(self.profile.head_m))
        if stated.remote_minimum_kpa:
            raise Refusal.of("forecast_needs_remote_pressure")
        raise self._question()

    def _question(self) -> Refusal:
        mean_m, lift_m = self.profile.mean_m, self.lift_m()
        head_m = mean_m(self.profile.head_m)
        flow_m3h = float(np.average(self.profile.flow_m3h, weights=self.profile.hours))
        if lift_m is None:
            return Refusal.of("forecast_needs_head", head_m=head_m, flow_m3h=flow_m3h)
        return Refusal.of("forecast_needs_pipe_loss", head_m=head_m, lift_m=mean_m(lift_m), flow_m3h=flow_m3h)

    def _from_levels(self, static_m: float | None, loss_m: float, at_m3h: float | None) -> NeededHead:
        profile = self.profile
        lift_m = self.lift_m() if static_m is None else np.full(len(profile.hours), static_m)
        if lift_m is None:
            raise Refusal.of("forecast_needs_lift")
        head_m = lift_m + (loss_m * (profile.flow_m3h / at_m3h) ** 2 if at_m3h else 0)
        needed, recorded, lift = (profile.mean_m(x) for x in (head_m, profile.head_m, lift_m))
        if needed > recorded * (1 + _HEAD_SLACK) and not profile.lift_only:
            raise InputError.of("proposal.need_above_recorded", needed=needed, lift=lift, recorded=recorded)
        basis = Notice.of(
            "forecast_head_from_levels",
            days=profile.covered_days,
            needed_m=needed,
            lift_m=lift,
            recorded_m=recorded,
        )
        return self._checked(NeededHead(head_m, basis, lift_m))

    def _from_remote(self, minimum_kpa: float, constant: bool) -> NeededHead:
        """At the same demand, a metre less at the station is a metre less at the remote point."""
        profile = self.profile
        spare_m = pressure_head_m(profile.records["remote_pressure_kpa"] - minimum_kpa, self.fluid)
        known = ~np.isnan(spare_m)
        # Where the remote point was not heard, it is taken to have had what it had at like flows.
        order = np.argsort(profile.flow_m3h[known])
        like_m = np.interp(profile.flow_m3h, profile.flow_m3h[known][order], spare_m[known][order])
        cut_m = np.where(known, spare_m, like_m)
        if constant:
            gauge_m = pressure_head_m(profile.records["discharge_pressure_kpa"], self.fluid)
            gauge_m = profile.head_m if np.isnan(gauge_m).any() else gauge_m
            setpoint_m = np.quantile((gauge_m - spare_m)[known], _KEPT)
            # Pumps that now give less than the setpoint, and enough, are not asked for more.
            cut_m = np.maximum(gauge_m - setpoint_m, np.minimum(cut_m, 0))
        head_m = profile.head_m - cut_m
        basis = Notice.of(
            "forecast_head_held_constant" if constant else "forecast_head_follows_remote",
            days=profile.covered_days,
            needed_m=profile.mean_m(head_m),
            recorded_m=profile.mean_m(profile.head_m),
            minimum_kpa=minimum_kpa,
        )
        return self._checked(NeededHead(head_m, basis))

    def _checked(self, need: NeededHead) -> NeededHead:
        if (least_m := float(self.profile.band_means_m(need.head_m).min())) <= 0:
            raise Refusal.of("forecast_no_head_needed", head_m=least_m)
        return need

    def _fills_a_reservoir(self) -> bool:
        """Then its level sets the pressure along the main, and a remote minimum says nothing of the pumps."""
        layout = self.station.station.layout if self.station else None
        if layout:
            return layout != "pool_to_network"
        return self.lift_m() is not None

    def _speed_controlled(self) -> bool:
        """Some pump ran below its rated speed, or else its highest, for a quarter of its time."""
        records = self.profile.records
        names = "frequency_hz", "speed_rpm"
        signals = chain(
            (records[x] for x in names), (records.of_pump(y, x) for y in records.pump_ids for x in names)
        )
        speeds: Iterator[Floats] = (x[x > 0] / np.quantile(x[x > 0], 0.99) for x in signals if (x > 0).any())
        if station := self.station:
            speeds = chain(
                speeds, (relative_speed(station, records, pump) for pump in pump_ids(station, records))
            )
        return any(np.quantile(x[x > 0], 0.25) < _SLOWED for x in speeds if (x > 0).any())

    def _filled(self, values: Floats) -> Floats | None:
        """With the mean in its gaps; None if too little of it is known."""
        known, volume_m3 = ~np.isnan(values), self.profile.records["volume_m3"]
        if volume_m3[known].sum() < _LEAST_KNOWN * volume_m3.sum():
            return None
        return np.where(known, values, np.average(values[known], weights=volume_m3[known]))
