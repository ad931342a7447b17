"""Keeping a live station's learned allocation current. Only records still to be derived get a new one."""

import json
import logging

import numpy as np

from ems.core.days import DAY_MS
from ems.core.errors import InputError
from ems.core.physics.shares import ShareModel
from ems.core.readings import Floats
from ems.pumps.allocation.learning import learn
from ems.pumps.allocation.rows import Rows, rows_of
from ems.station import Station
from ems.store import StationStore

log = logging.getLogger(__name__)

_LEARNED_FROM_MS = 30 * DAY_MS
# Each model that is taken up is an entry of the audit trail.
_KEPT_AT_LEAST_MS = DAY_MS
_WORTH_A_CHANGE = 0.01
_SHAPING = ("pumps", "head", "fluid", "signals", "devices")


def model_in_use(station: Station, store: StationStore) -> ShareModel | None:
    """The last run's, unless the pumps or the way they are measured have changed since."""
    last = store.trail.latest("configuration", "live")
    if station.allocation != "learned" or last is None:
        return None
    try:
        then, now = store.configuration(last.body["sha256"]), json.loads(station.configuration())
        if "allocation_model" not in then or any(then.get(key) != now.get(key) for key in _SHAPING):
            return None
        return ShareModel.decode(store.files.get(then["allocation_model"]))
    except InputError as error:
        log.warning("%s: the allocation is learned anew, because %s", station.id, error)
        return None


def next_model(
    station: Station, store: StationStore, current: ShareModel | None, now_ms: int
) -> ShareModel | None:
    """What to use from now on: ``current`` itself, unless the last 30 days teach something else."""
    last = store.trail.latest("configuration", "live")
    if current and last and now_ms - last.time_ms < _KEPT_AT_LEAST_MS:
        return current
    records = store.records.read(now_ms - _LEARNED_FROM_MS, now_ms)
    # A month in which the pumps can't be told apart doesn't unteach an earlier one.
    if (fresh := learn(station, records).model) is None:
        return current
    if current and _moved(Rows.join(rows_of(station, records)), current, fresh) < _WORTH_A_CHANGE:
        return current
    return fresh


def _moved(rows: Rows, old: ShareModel, new: ShareModel) -> float:
    """The part of the power or of the flow that would change hands; all of a row that only one can share."""

    def parts(model: ShareModel) -> Floats:
        weights: Floats = np.array(model.weights(rows.names, rows.speed, rows.head_m))
        return np.asarray(np.nan_to_num(weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-12)))

    moved = np.abs(parts(old) - parts(new)).sum(axis=1) / 2
    return float(np.average(moved, axis=1, weights=rows.power_kw * rows.hours).max())
