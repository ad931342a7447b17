"""The station file's ``contract:`` section."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from ems.core import defaults
from ems.core.days import Window
from ems.core.evidence.fingerprints import parse_fingerprint
from ems.core.sections import Day, Positive, Section, SettingError
from ems.messages import Message
from ems.savings.method_name import AUTO, MethodName
from ems.savings.retrofit import method_advice
from ems.savings.terms import Terms

Party = Literal["owner", "contractor"]
_Fingerprint = Annotated[str, AfterValidator(parse_fingerprint)]


class Signers(Section):
    """The fingerprint of the key with which each party countersigns sealed results."""

    owner: _Fingerprint | None = Field(None, exclude_if=lambda x: x is None)
    contractor: _Fingerprint | None = Field(None, exclude_if=lambda x: x is None)

    @model_validator(mode="after")
    def _each_its_own(self) -> Self:
        if self.owner and self.owner == self.contractor:
            raise SettingError(Message("signing.same_key"), "contractor")
        return self


class WindowSection(Section):
    start: Day
    days: int = Field(30, ge=1, le=3660, strict=True)

    def window(self, timezone: str) -> Window:
        return Window(self.start, self.days, timezone)


class Contract(Terms):
    """The terms of the calculation, and the periods that they apply to."""

    method: MethodName = defaults.METHOD
    baseline: WindowSection
    reporting: tuple[WindowSection, ...] = ()
    alarm_ratio: Positive | None = None
    """By default, the ratio that just meets the guarantee, unless a lower head may meet it."""
    signers: Signers | None = Field(None, exclude_if=lambda x: x is None or x == Signers())

    @property
    def terms(self) -> Terms:
        return Terms.model_validate({name: getattr(self, name) for name in Terms.model_fields})

    @field_validator("reporting", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, dict) else value

    @field_validator("method", mode="before")
    @classmethod
    def _named(cls, method: Any) -> Any:
        if isinstance(method, str) and method.lower() == AUTO:
            pump, other = method_advice("efficient_pump"), method_advice("several_or_unsure")
            raise ValueError(Message("station.contract_on_auto", pump=pump.method, other=other.method))
        return method

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for index, (before, after) in enumerate(
            zip((self.baseline, *self.reporting), self.reporting, strict=False)
        ):
            last_day = before.window("UTC").last_day
            if after.start <= last_day:
                raise SettingError(
                    Message("station.periods_overlap", start=after.start, last_day=last_day),
                    "reporting",
                    index,
                    "start",
                )
        return self
