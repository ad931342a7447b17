"""What a worker finds out about the pumps of an uploaded log."""

from dataclasses import dataclass
from datetime import date

from ems.analysis import Progress
from ems.core.errors import InputError, Refusal
from ems.pumps.advice.forecast import Forecast
from ems.pumps.advice.proposal import Proposal
from ems.pumps.cost import price_of
from ems.pumps.performance.ranking import Ranking, rank_pumps
from ems.pumps.plan.planning import make_plan
from ems.savings import Period, Terms
from ems.savings.day_ranges import on_days
from ems.service.web.pump_answers import (
    DiagnosisAnswer,
    PumpCurves,
    diagnosis_answer,
    forecast_answer,
    pump_curves,
)
from ems.service.web.store_work import PlanAnswer, with_prices_and_speeds
from ems.service.web.uploaded_logs import UploadedLog
from ems.station.terms import station_tariff, terms_tariff


@dataclass(frozen=True)
class PumpStudy:
    log: UploadedLog
    terms: Terms
    first_day: date | None
    last_day: date | None

    def _period(self, progress: Progress) -> Period:
        period = on_days(self.log.read(progress).period, self.first_day, self.last_day)
        if not (period.timed and self.terms.exclusions):
            return period
        kept = period.without(x.span_ms(period.timezone) for x in self.terms.exclusions)
        if not kept.records.total("covered_s"):
            raise InputError.of("upload.all_excluded")
        return kept

    def ranking(self, progress: Progress) -> Ranking:
        period = self._period(progress)
        return rank_pumps(self.log.station, period, price_of(self.terms, period))

    def curves(self, pump: str, progress: Progress) -> PumpCurves:
        period = self._period(progress)
        return pump_curves(self.log.station, period, pump, price_of(self.terms, period))

    def diagnosis(self, progress: Progress) -> DiagnosisAnswer:
        period = self._period(progress)
        return diagnosis_answer(self.log.station, period, price_of(self.terms, period))

    def forecast(self, proposal: Proposal, progress: Progress) -> Forecast:
        period = self._period(progress)
        priced = proposal.priced(price_of(self.terms, period), self.terms.currency)
        return forecast_answer(self.log.station, period, priced)

    def plan(self, hours: int, progress: Progress) -> PlanAnswer:
        station, period = self.log.station, self._period(progress)
        tariff = station_tariff(station) if station.tariff else terms_tariff(self.terms)
        if not period.timed:
            raise InputError.of("upload.plan_needs_times")
        if period.stamp_offsets and not period.clock_is_utc:
            raise InputError.of("upload.plan_needs_zone")
        try:
            plan = make_plan(station, period.records, tariff, hours=hours)
        except Refusal as refusal:
            return PlanAnswer(None, [], None, refusal.reason)
        return with_prices_and_speeds(station, plan, tariff, [period.records])
