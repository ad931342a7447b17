"""A method's figure held against the old station's model: its parts, and what it misses."""

from dataclasses import dataclass

import numpy as np

from ems.core.errors import Notice
from ems.core.totals import Totals
from ems.savings.figure import Workings
from ems.savings.interval import NORMAL_REACH
from ems.savings.method import Method
from ems.savings.methods import all_methods
from ems.savings.old_station.model import ENOUGH_DAYS
from ems.savings.old_station.shift import LEVEL_SWING_M, Shift
from ems.savings.result import NotCounted, Parts
from ems.savings.terms import Terms

HEAD_MOVED = 0.015
"""Of the mean head: a judgment that less is a gauge's drift, or a tank that rides a little lower."""
_RATIO_DRIFT = 0.012
"""A pump's efficiency is flat near its best, so a season that the model finds harmless moves it no more."""


@dataclass(frozen=True)
class Evidence:
    method: Method
    shift: Shift
    before: Totals
    after: Totals
    model_kwh: float
    """The method's adjusted baseline, without the adjustments."""
    used_kwh: float
    """In the reporting period, less the loads that were adjusted for."""
    own_doubt: float | None
    """Of a method that allows for flows and levels itself."""

    @classmethod
    def of(cls, workings: Workings, known: Shift | None = None) -> "Evidence":
        """The old station is fitted only if neither the method nor one before it has done so."""
        savings, own = workings.savings, workings.prediction.shift
        added_kwh = float(workings.adjustment_kwh.sum())
        return cls(
            all_methods()[savings.method],
            own or known or Shift.between(workings.baseline, workings.reporting),
            savings.baseline,
            savings.reporting,
            savings.adjusted_baseline_kwh - added_kwh,
            (savings.reporting.energy_kwh or 0.0) - added_kwh,
            own.doubt if own else None,
        )

    def in_range(self, terms: Terms) -> bool:
        return self.shift.outside_share <= terms.max_outside_pct / 100

    @property
    def old_head_m(self) -> float | None:
        """What the old station would have had in the reporting period. None if heads cannot be compared."""
        shift = self.shift
        if not (shift.head_m and shift.old.hydraulic_kwh > 0 and self.after.hydraulic_kwh):
            return None
        return shift.head_m * shift.old.hydraulic_kwh / shift.usual_hydraulic_kwh

    @property
    def head_kwh(self) -> float:
        """What the old pumps would have taken for the head that is gone."""
        old = self.shift.old
        if self.old_head_m is None:
            return 0.0
        return (old.energy_kwh - old.idle_kwh) * (1 - (self.after.hydraulic_kwh or 0.0) / old.hydraulic_kwh)

    @property
    def unlogged_levels_kwh(self) -> float:
        """The part of ``head_kwh`` that water levels may have made, where they are not known."""
        if self.shift.levels_known or not self.old_head_m:
            return 0.0
        most_kwh = self.shift.old.energy_kwh * LEVEL_SWING_M / self.old_head_m
        return float(np.clip(self.head_kwh, -most_kwh, most_kwh))

    @property
    def unconfirmed_tank_kwh(self) -> float:
        """The part of a moved tank's energy that the head does not bear out: its sensor may have moved."""
        if self.old_head_m is None:
            return self.shift.tank_kwh
        return float(np.clip(self.shift.tank_kwh, -abs(self.head_kwh), abs(self.head_kwh)))

    @property
    def retrofit_moved_head(self) -> bool:
        share = abs(self.head_kwh - self.unlogged_levels_kwh) / self.shift.old.energy_kwh
        doubt = np.hypot(self.shift.evidence_doubt, self.shift.levels_doubt)
        return bool(share > max(HEAD_MOVED, NORMAL_REACH * doubt))

    def parts(self) -> tuple[Parts, NotCounted] | tuple[None, None]:
        if self.old_head_m is None:
            return None, None
        shift, old, method = self.shift, self.shift.old, self.method
        standby_kwh = old.idle_kwh - (self.after.idle_kwh or 0.0)
        efficiency_kwh = old.energy_kwh - self.used_kwh - self.head_kwh - standby_kwh
        head_kwh = self.head_kwh if method.sees_head else 0.0
        rest_kwh = self.model_kwh - (old.energy_kwh - self.head_kwh + head_kwh)
        levels_kwh, mix_kwh, other_kwh = 0.0, 0.0, rest_kwh
        if method.rate_of:
            levels_kwh = shift.levels_kwh if method.rate_of == "volume_m3" else self._ratio_by_levels_kwh()
            mix_kwh, other_kwh = rest_kwh - levels_kwh, 0.0
        return (
            Parts(efficiency_kwh, head_kwh, levels_kwh, mix_kwh, standby_kwh, other_kwh),
            NotCounted(
                shift.levels_kwh - levels_kwh,
                shift.load_mix_kwh - mix_kwh,
                self.head_kwh - head_kwh,
                0 - other_kwh,
            ),
        )

    def model_error(self) -> tuple[float, float]:
        """How far the adjusted baseline is likely out, in logarithms, and the standard deviation of that.

        Head that the retrofit clearly removed is no error of a method that does not count it.
        """
        shift, old_kwh = self.shift, self.shift.old.energy_kwh
        common_doubt = np.hypot(shift.storage_doubt, shift.unseen_doubt)
        if self.own_doubt is not None:
            unsure_kwh = self.unlogged_levels_kwh + self.unconfirmed_tank_kwh
            return _log(old_kwh - unsure_kwh, old_kwh), float(np.hypot(self.own_doubt, common_doubt))
        # What demand and levels do by chance is in the days' scatter already.
        error = shift.season_moved * self._beyond_doubt(self._gap())
        doubt = shift.season_moved * min(shift.doubt, max(abs(error) / 2, _RATIO_DRIFT))
        doubt = float(np.hypot(doubt, common_doubt))
        if self.method.sees_head:
            return error + _log(old_kwh - self.unlogged_levels_kwh, old_kwh), doubt
        return error + (0.0 if self.retrofit_moved_head else self._by_head()), doubt

    def unlogged_error(self) -> float:
        """In logarithms: what a method blind to head misses, if unknown levels did not move the head."""
        old_kwh = self.shift.old.energy_kwh
        return 0.0 if self.method.sees_head else _log(old_kwh, old_kwh - self.unlogged_levels_kwh)

    def missed_points(self) -> float:
        """How far the savings rate is from the old station's, as far as the evidence shows."""
        method, old_kwh = self.method, self.shift.old.energy_kwh
        if self.own_doubt is not None:
            return 0.0
        if method.sees_head:
            error = self._beyond_doubt(_log(old_kwh, self.model_kwh))
        elif self.retrofit_moved_head:
            error = _log(old_kwh - self.unlogged_levels_kwh, self.model_kwh)
        elif method.rate_of:
            error = self._beyond_doubt(
                self._gap() + _log(old_kwh - self.unlogged_levels_kwh, old_kwh - self.head_kwh)
            )
        else:
            return 0.0
        return 100 * abs(error) * self.used_kwh / self.model_kwh

    def blind_spot(self, fitting: str) -> Notice:
        """What this method misses, and the ``fitting`` one does not."""
        names, shift = {"method": self.method.name, "fitting": fitting}, self.shift
        moved_kwh = abs(shift.levels_kwh) + abs(shift.load_mix_kwh)
        by_head = self.retrofit_moved_head or abs(self.head_kwh) > moved_kwh
        if self.old_head_m and self.after.head_m and by_head and not self.method.sees_head:
            return Notice.of("blind_to_head", old=self.old_head_m, new=self.after.head_m, **names)
        if not self.method.rate_of:
            return Notice.of("blind_to_water", **names)
        return Notice.of("blind_to_season", flow=shift.flow_growth, lift=shift.rise_m, **names)

    def fits(self) -> Notice:
        unsure = abs(self.unlogged_levels_kwh) > HEAD_MOVED * self.shift.old.energy_kwh
        if unsure:
            return Notice.of("fits_without_levels", method=self.method.name)
        return Notice.of("method_fits", method=self.method.name)

    def _gap(self) -> float:
        """Between the model and the method, head apart, but no more than changed conditions can explain."""
        shift, old = self.shift, self.shift.old
        moved = (abs(shift.levels_kwh) + abs(shift.load_mix_kwh)) / min(old.energy_kwh, shift.by_volume_kwh)
        moved += abs(_log(old.hydraulic_kwh, shift.usual_hydraulic_kwh))
        gap = _log(old.energy_kwh - self.head_kwh * (not self.method.sees_head), self.model_kwh)
        return float(np.clip(gap, -moved, moved))

    def _by_head(self) -> float:
        old_kwh = self.shift.old.energy_kwh
        return self._beyond_doubt(_log(old_kwh - self.unlogged_levels_kwh, old_kwh - self.head_kwh))

    def _beyond_doubt(self, error: float) -> float:
        """The model's word against the method's, shrunk to nothing where its own doubt could explain it."""
        # A short baseline must show more, since its own doubt is poorly known.
        doubt = self.shift.evidence_doubt * min(max(ENOUGH_DAYS * 24 / self.before.covered_h, 1) ** 0.5, 2)
        return error * (1 - (doubt / error) ** 2) if abs(error) > doubt else 0.0

    def _ratio_by_levels_kwh(self) -> float:
        """Other levels move a pump along its curve, and so change its efficiency."""
        usual, own = (
            (x.energy_kwh - x.idle_kwh) / x.hydraulic_kwh
            for x in (self.shift.at_usual_levels, self.shift.old)
        )
        return (usual - own) * (self.after.hydraulic_kwh or 0.0)


def _log(kwh: float, over_kwh: float) -> float:
    return float(np.log(kwh / over_kwh)) if min(kwh, over_kwh) > 0 else 0.0
