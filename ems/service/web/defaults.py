"""The savings methods, the defaults and the rounding, so that no page states them again."""

from collections.abc import Mapping

from fastapi import APIRouter

from ems.core import defaults
from ems.messages.display import FLOOR_SLACK
from ems.reports import rounding
from ems.savings import Terms
from ems.savings.method import TermField
from ems.savings.methods import all_methods
from ems.savings.retrofit import RETROFIT_KINDS, MethodAdvice, method_advice
from ems.savings.terms import Spot
from ems.service.web.access import READERS
from ems.service.web.answer import Answer

router = APIRouter(tags=["savings"], dependencies=[READERS])


class MethodDescription(Answer):
    name: str
    terms: tuple[TermField, ...]
    """Those that it takes besides the common ones."""
    automatic: bool
    """Whether the method auto may take it."""
    coefficients: int | None
    """How many agreed coefficients it takes."""
    input_units: Mapping[str, str] | None
    """Of its curve's inputs, unless a result's model names others."""


class QuantityDigits(Answer):
    unit: str
    decimals: int | None
    """Null goes by the figure's size."""


class RoundingRules(Answer):
    quantities: dict[str, QuantityDigits]
    by_size: tuple[tuple[float, int], ...]
    """From which size on a figure has how many decimals, the largest first."""
    amounts: tuple[tuple[float, int], ...]
    """The same for money."""
    coefficient_digits: int
    most_rate_digits: int
    """A savings rate gets up to this many decimals, to show on which side of the guarantee it lies."""
    guarantee_tolerance_pct: float
    floor_slack: float
    """A coverage is rounded down, after adding this part of its last digit."""


class Defaults(Answer):
    methods: list[MethodDescription]
    retrofits: list[MethodAdvice]
    """Each kind that an agreement may name, with the method that suits it."""
    terms: Terms
    spot_periods_a_year: float
    window_days: int
    """Of a contract's baseline, and of each of its reporting periods."""
    pump_analysis_days: int
    rounding: RoundingRules


@router.get("/defaults")
def served_defaults() -> Defaults:
    """The savings methods with the terms that each takes, the defaults, and how figures are rounded."""
    return Defaults(
        methods=[MethodDescription.model_validate(x, from_attributes=True) for x in all_methods().values()],
        retrofits=[method_advice(kind) for kind in RETROFIT_KINDS],
        terms=Terms(),
        spot_periods_a_year=Spot.model_fields["periods_a_year"].default,
        window_days=defaults.WINDOW_DAYS,
        pump_analysis_days=defaults.PUMP_ANALYSIS_DAYS,
        rounding=RoundingRules(
            quantities={
                kind: QuantityDigits(unit=x.unit, decimals=x.page) for kind, x in rounding.DIGITS.items()
            },
            by_size=rounding.BY_SIZE,
            amounts=rounding.AMOUNTS,
            coefficient_digits=rounding.COEFFICIENT_DIGITS,
            most_rate_digits=rounding.MOST_RATE_DIGITS,
            guarantee_tolerance_pct=defaults.GUARANTEE_TOLERANCE_PCT,
            floor_slack=FLOOR_SLACK,
        ),
    )
