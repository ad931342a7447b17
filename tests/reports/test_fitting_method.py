"""The method that fits and the parts, as the PDF and the library show them."""

import io

import pandas as pd
import pytest
from matplotlib import pyplot as plt

import ems
from ems.messages import Wording
from ems.reports.fitting_method import recommendation
from ems.reports.pdf import write_pdf
from tests.reports.retrofits import report_of, unthrottled, unthrottled_log
from tests.reports.test_pdf import pages, read


def test_the_first_page_of_a_contracts_report_gives_both_figures_and_says_which_decides():
    first, *rest = read(report_of(unthrottled(), "sealed"))
    for words in ("10.00 %", "not met", "cannot see the whole effect", "saving of 32.50 %", "still decides"):
        assert words in first
    assert "Change of head, not counted -3,139 Adjusted baseline 9,418" in " ".join([first, *rest])


def test_a_report_from_auto_gives_the_reason_and_the_table_in_the_readers_units():
    first, *rest = pages(write_pdf(report_of(unthrottled(), method="auto"), "en", "us"))
    assert "Automatic choice: The head is 98.4 ft" in first and "cannot see the whole effect" not in first
    # 1,200 m³/h is 5,283 gpm.
    assert "Flow (gpm)" in " ".join(rest) and "5,283" in " ".join(rest)


@pytest.mark.parametrize(("kept", "said"), [(False, True), (True, False), (None, False)])
def test_the_second_figure_is_no_saving_where_service_was_not_kept(kept, said):
    savings = report_of(unthrottled()).workings.savings.as_dict() | {"service": {"kept": kept}}
    assert ("Service was not kept" in " ".join(recommendation(savings, Wording(), agreed=False))) == said


def test_the_librarys_result_names_the_method_that_fits_and_draws_the_parts():
    logs = [pd.read_csv(io.StringIO(unthrottled_log(later))) for later in (False, True)]
    assert "recommended=('delivery', 32.5)" in repr(ems.compare(*logs, timezone="UTC"))
    result = ems.compare(*logs, timezone="UTC", method="auto")
    assert "method=delivery" in repr(result) and "choice=blind_to_head" in repr(result)
    figure = result.plot()
    assert [bar.get_width() for bar in figure.axes[2].patches] == [12_557, 12_557, 942, 3139, 8476]
    assert [bar.get_x() for bar in figure.axes[2].patches] == [0, 0, 11_615, 8476, 0]
    plt.close(figure)
