"""Savings: what the old station would have used for the reporting period's work, less what was used."""

import sys
from types import ModuleType
from typing import TYPE_CHECKING, Any

from ems.renamed.first_use import on_first_use

__all__ = [
    "Coefficients",
    "Period",
    "Savings",
    "Setup",
    "SideBySide",
    "Tariff",
    "Terms",
    "compare",
    "compare_all",
]

if TYPE_CHECKING:
    from ems.savings.compare import compare
    from ems.savings.period import Period, Setup
    from ems.savings.result import Savings
    from ems.savings.side_by_side import SideBySide, compare_all
    from ems.savings.tariff import Tariff
    from ems.savings.terms import Coefficients, Terms
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "Coefficients": ".terms",
            "Period": ".period",
            "Savings": ".result",
            "Setup": ".period",
            "SideBySide": ".side_by_side",
            "Tariff": ".tariff",
            "Terms": ".terms",
            "compare": ".compare",
            "compare_all": ".side_by_side",
        },
    )


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


class _Package(ModuleType):
    def __setattr__(self, name: str, value: Any) -> None:
        # Importing the module ``compare`` would otherwise hide the function of that name.
        if not (name == "compare" and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package
