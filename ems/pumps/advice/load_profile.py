"""A station's records as the loads of a forecast: bands of flow, each with its time, head and power."""

from dataclasses import dataclass

import numpy as np

from ems.core.errors import Notice, Refusal
from ems.core.physics.hydraulics import Fluid, hydraulic_kw
from ems.core.readings import Floats, Ints
from ems.core.records import Records
from ems.pumps.advice.proposal import LoadPoint

YEAR_H = 8760
_BANDS = 10
_MOST_SWITCHING = 0.1


@dataclass(frozen=True)
class RecordedProfile:
    """Each array has a value for each record in which water was lifted."""

    records: Records
    band: Ints
    hours: Floats
    flow_m3h: Floats
    head_m: Floats
    covered_days: float
    switching_share: float
    """Of the records, those in which the set of running pumps changed."""

    @classmethod
    def of(cls, records: Records, fluid: Fluid) -> "RecordedProfile":
        lifted = (records["pumping_s"] > 0) & (records["hydraulic_kwh"] > 0) & (records["volume_m3"] > 0)
        used = records.select(lifted & (records["energy_kwh"] > np.nan_to_num(records["idle_kwh"])))
        if not len(used):
            raise Refusal.of("forecast_no_pumping")
        hours = used["pumping_s"] / 3600
        flows = used["volume_m3"] / hours
        least, most = np.quantile(flows, [0.01, 0.99])
        band = np.digitize(flows, np.linspace(least, most, _BANDS + 1)[1:-1])
        return cls(
            used,
            (np.bincount(band) > 0).cumsum()[band] - 1,
            hours,
            flows,
            used["hydraulic_kwh"] / used["volume_m3"] / hydraulic_kw(1.0, 1.0, fluid),
            (records.total("covered_s") or 0) / 86_400,
            min(_switches(records) / len(used), 1.0),
        )

    @property
    def hours_per_year(self) -> float:
        return YEAR_H * float(self.hours.sum()) / (24 * self.covered_days)

    @property
    def lift_only(self) -> bool:
        """The head comes from the levels, so it lacks the friction."""
        return self.records.has_static_lift

    @property
    def power_kw(self) -> Floats:
        """Of each band, less standby."""
        return self._sums(self.records["energy_kwh"] - np.nan_to_num(self.records["idle_kwh"])) / self._sums(
            self.hours
        )

    def mean_m(self, head_m: Floats) -> float:
        """Weighted by the water."""
        return float(np.average(head_m, weights=self.records["volume_m3"]))

    def band_means_m(self, head_m: Floats) -> Floats:
        volume_m3 = self.records["volume_m3"]
        return self._sums(volume_m3 * head_m) / self._sums(volume_m3)

    def loads(self, head_m: Floats) -> list[LoadPoint]:
        """The bands at these heads, with their own water and hydraulic energy."""
        hours = self._sums(self.hours)
        columns = 100 * hours / hours.sum(), self._sums(self.records["volume_m3"]) / hours
        return [
            LoadPoint.model_construct(time_pct=time_pct, flow_m3h=flow, head_m=head)
            for time_pct, flow, head in np.array([*columns, self.band_means_m(head_m)]).T.tolist()
        ]

    def warnings(self) -> list[Notice]:
        if self.switching_share > _MOST_SWITCHING:
            return [Notice.of("forecast_long_records", part=self.switching_share)]
        return []

    def _sums(self, values: Floats) -> Floats:
        return np.bincount(self.band, values).astype(float)


def _switches(records: Records) -> int:
    columns = "pumping_s", *(f"{pump}.running_s" for pump in records.pump_ids)
    return int(np.diff([records[x] > 0 for x in columns]).any(axis=0).sum())
