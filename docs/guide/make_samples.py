"""Writes the guide's two simulated logs. From the checkout: ``python -m docs.guide.make_samples``."""

import numpy as np
import pandas as pd

from ems.service.web.pages import WEB
from ems.simulator.retrofit import NEW, OLD, TIMEZONE
from ems.simulator.scenario import Scenario
from ems.simulator.waterworks import Waterworks

SAMPLES = WEB / "samples"
DAYS = 14
HEADERS = {
    "power": "Power (kW)",
    "flow": "Flow (m3/h)",
    "discharge_pressure": "Discharge pressure (kPa)",
    "suction_level": "Suction level (m)",
}


def write_log(name: str, works: Waterworks, first_day: str) -> None:
    """Each row is the mean of half an hour, as a logger would export it."""
    minutes = pd.date_range(first_day, periods=DAYS * 24 * 60, freq="min", tz=TIMEZONE)
    signals = Scenario(works).measure(np.asarray(minutes.as_unit("ms").asi8))
    log = (
        pd.DataFrame({header: signals[x] for x, header in HEADERS.items()}, minutes).resample("30min").mean()
    )
    log.to_csv(SAMPLES / name, index_label="Time", date_format="%Y-%m-%d %H:%M", float_format="%.2f")


if __name__ == "__main__":
    write_log("before.csv", OLD, "2026-03-02")
    write_log("after.csv", NEW, "2026-04-06")
