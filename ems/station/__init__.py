"""The station file."""

from typing import TYPE_CHECKING

from ems.renamed.first_use import on_first_use

__all__ = ["Station", "load_station"]

if TYPE_CHECKING:
    from ems.station.file import load_station
    from ems.station.model import Station
else:
    __getattr__ = on_first_use(__name__, {"Station": ".model", "load_station": ".file"})


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
