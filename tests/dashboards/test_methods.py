"""The pages take the methods and the rounding from the server."""

import pytest
from playwright.sync_api import expect

from tests.command import serving
from tests.peers.browser import tab
from tests.service.web.stations import station_file


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    with serving(folder, station_file(folder, "new")) as (_, api):
        yield f"{api.base_url.join('/')}#/savings/new"


def test_the_form_asks_for_the_terms_that_the_chosen_method_takes(browser, address):
    curve = ["Fit", "Agreed coefficients", "Maximum energy out of range, %"]
    automatic = ["Average of the ratio", curve[2]]
    pump = ["Pump stages", "Speed if not logged, rpm", "Frequency at that speed, Hz", "Double suction"]
    units = ["Coefficients' flow unit", "Coefficients' head unit"]
    with tab(browser, address) as page:
        options = page.locator(".terms details").first
        for method, labels in {
            "ratio": ["Average of the ratio"],
            "frequency": curve,
            "c-value": pump,
            "volume": [],
            "auto": automatic,
            "all": [*automatic, *curve[:2], *units, "Stipulated power, kW", *pump],
        }.items():
            page.locator("select[name=method]").select_option(method)
            expect(options.locator(".field > span, .check")).to_have_text(labels)
        expect(page.locator("[name=stages]")).to_have_value("1")
        expect(page.locator("[name=min_coverage_pct]")).to_have_value("90")


def test_rounding_puts_no_figure_on_the_other_side_of_its_limit(browser, address):
    with tab(browser, address) as page:
        expect(page.locator(".terms")).to_be_visible()
        shown = page.evaluate(
            """async (pairs) => {
              const x = await import("./static/lib/rounding.js");
              const both = ([savings_pct, required_pct]) => [
                savings_pct.toFixed(x.rateDecimals({ savings_pct, required_pct })),
                required_pct.toFixed(x.guaranteeDecimals({ savings_pct, required_pct })),
              ];
              return [pairs.map(both), [0.9996, 0.9].map(x.flooredPercent)];
            }""",
            [[12.5, 12], [11.997, 12], [12.001, 12.004], [12.004, 12.003]],
        )
    rates = [["12.50", "12.00"], ["11.997", "12.000"], ["12.00", "12.004"], ["12.004", "12.003"]]
    assert shown == [rates, [99.9, 90]]
