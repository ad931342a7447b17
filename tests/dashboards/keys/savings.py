import re
from dataclasses import fields
from pathlib import Path
from typing import get_args

from ems import savings
from ems.core import signals
from ems.savings.methods import all_methods
from ems.savings.result import NotCounted, Parts, Verdict
from ems.savings.terms import FitName, Terms
from ems.station.particulars import Particulars
from tests.dashboards.keys import words

_SOURCE = "".join(path.read_text("utf-8") for path in Path(savings.__file__).parent.rglob("*.py"))
_PARAMETERS = " ".join(re.findall(r'Model\(\{[^}]*|parameters\["\w+"', _SOURCE))

GROUPS = {
    "about": [*all_methods(), "auto", "all"],
    "handover": list(Particulars.model_fields),
    "height": words("pages/savings/heights.js", r"HEIGHTS = \[(.*)\]"),
    "method": [*all_methods(), "auto", "all"],
    "not_counted": [*(x.name.removesuffix("_kwh") for x in fields(NotCounted)), "adjustments"],
    "part": [x.name.removesuffix("_kwh") for x in fields(Parts)],
    "parameter": re.findall(r'"([a-z]\w+)"', _PARAMETERS),
    "signal": ["time", *signals.STATION_SIGNALS, *signals.PUMP_SIGNALS],
    "variant": [*get_args(FitName), *get_args(Terms.model_fields["average"].annotation), "agreed"],
    "verdict": get_args(Verdict),
}
