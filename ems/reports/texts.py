"""A report's words."""

from ems.core.signals import split
from ems.messages import Language, Wording, catalog
from ems.messages.display import Units
from ems.messages.wording import as_in_a_file
from ems.reports.report_data import ReportData


class Texts(Wording):
    def __init__(self, language: Language = "en", units: Units = "si") -> None:
        super().__init__(language, units, self._label)

    def _label(self, setting: str, example: str | None) -> str:
        """A report's reader has no station file, so a setting goes by its label where it has one."""
        texts = catalog(self.language)
        keys = f"setting.{setting}", f"input.{setting.replace('contract.', 'terms.')}"
        if (label := next((texts[key] for key in keys if key in texts), None)) is None:
            return as_in_a_file(setting, example)
        return self("form.setting_example" if example else "form.setting", label=label, example=example)

    def signal(self, name: str) -> str:
        """As the pages' list of columns names it."""
        pump, measured = split(name)
        label = self.fill("{measured:signal}", {"measured": measured})
        return f"{pump} · {label}" if pump else label

    def warnings(self, report: ReportData) -> list[str]:
        """All that a report warns of."""
        savings = report.workings.savings
        found = [self.say(x) for x in (*savings.warnings, *report.findings)]
        for name, totals in (("baseline", savings.baseline), ("reporting", savings.reporting)):
            for x in totals.warnings:
                found.append(self("result.in_period", period=name, text=self.say(x)))
        return list(dict.fromkeys(found))
