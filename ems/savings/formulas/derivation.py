"""Columns beside the records, and named steps that sum them up.

The value beside each formula is the product's own, wherever it keeps one.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ems.core.readings import Floats, Ints
from ems.savings.period import Period
from ems.savings.prediction import Prediction
from ems.savings.terms import Terms

FIRST_ROW = 2
"""Of the records, as a spreadsheet counts."""


@dataclass(frozen=True)
class Figure:
    """A formula and the value that it gives, which viewers show; without a formula, an input."""

    value: float | str | None
    formula: str | None = None
    pattern: str = "#,##0.00"


@dataclass(frozen=True)
class FormulaColumn:
    """In a formula ``[key]`` is this row's cell, ``[key@]`` its source row's, and ``[key:7]`` row 7's."""

    values: Floats
    formula: str | list[str] = ""
    """One for all records, or one for each. An input has an empty one."""
    exceptions: Mapping[int, str] = field(default_factory=dict)
    """Other formulas, by record."""

    def formula_of(self, record: int) -> str:
        usual = self.formula if isinstance(self.formula, str) else self.formula[record]
        return self.exceptions.get(record, usual)


@dataclass
class PeriodRows:
    """A period's rows. Each column is a named range, such as ``before_energy_kwh``."""

    name: str
    prefix: str
    period: Period
    first_row: int
    model_kwh: Floats
    source: Ints
    """The record whose duty stands for each."""
    columns: dict[str, FormulaColumn] = field(default_factory=dict)

    def __getitem__(self, key: str) -> Floats:
        return np.nan_to_num(self.columns[key].values)

    def take(self, *keys: str) -> None:
        self.columns |= {key: FormulaColumn(self.period.records[key]) for key in keys}

    def predict(self, formula: str) -> None:
        self.columns["model_kwh"] = FormulaColumn(np.nan_to_num(self.model_kwh), formula)


@dataclass(frozen=True)
class Derivation:
    """A method's formulas may use each period's totals, such as ``baseline_ratio``, and its own steps.

    A column has the text ``workbook.column.KEY``, and a step ``workbook.step.KEY``.
    """

    before: PeriodRows
    after: PeriodRows
    terms: Terms
    prediction: Prediction
    steps: dict[str, Figure] = field(default_factory=dict)
    summary_steps: list[str] = field(default_factory=list)
    """Those that the summary shows too."""
    notes: list[str] = field(default_factory=list)
    """The catalog's keys of what the calculation's sheet says besides the method's own text."""

    def inputs(self, key: str) -> list[Floats]:
        """One of the prediction's inputs, for each record of both periods; blank where no pump ran."""
        columns = []
        for side, values in zip(self.sides, self.prediction.inputs[key], strict=True):
            columns.append(np.full(len(side.source), np.nan))
            columns[-1][side["pumping_s"] > 0] = values
        return columns

    @property
    def sides(self) -> tuple[PeriodRows, PeriodRows]:
        return self.before, self.after
