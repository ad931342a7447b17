from typing import get_args, get_type_hints

from ems.core.totals import Basis
from ems.service.influx.feed import FeedStatus
from ems.station.installation import Site
from ems_drivers.health import State
from tests.dashboards.keys import words

GROUPS = {
    "basis": get_args(Basis),
    "boundary": get_args(get_args(get_type_hints(Site)["boundary"])[0]),
    "health": get_args(State) + get_args(get_type_hints(FeedStatus)["state"]),
    "period": ["baseline", "reporting"],
    "pump_state": ["running", "stopped", "unknown"],
    "quantity": words("pages/overview/tiles.js", r"QUANTITIES = \[(.*)\]"),
    "window": ["planned", "final"],
    "zoom": words("pages/overview/span.js", r"ZOOMS = \{([^}]*)\}"),
}
