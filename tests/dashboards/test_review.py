from playwright.sync_api import expect

from tests.contract.test_outside_edits import HALVE, edit
from tests.contract.test_review import eventful
from tests.contract.workflow.making import REPORTING
from tests.dashboards.test_contract import log_in, press, site, window
from tests.peers.browser import tab


def test_a_party_reviews_a_window_and_cannot_confirm_one_that_changed_unseen(browser, tmp_path):
    with site(tmp_path, lambda job: eventful(job).seal("baseline")) as (url, job), tab(browser, url) as page:
        log_in(page, "utility")
        with page.expect_download() as download:
            press(window(page, "baseline"), "Review (PDF)")
        assert download.value.path().read_bytes()[:5] == b"%PDF-"

        edit(job, HALVE)
        status = page.request.get(url.partition("#")[0] + "api/v1/stations/north/contract").json()
        assert "unexplained_change" in [x["code"] for x in status["reporting"][0]["findings"]]
        press(window(page, REPORTING), "Review and confirm")
        expect(page.locator("dialog [role=alert]")).to_contain_text("have changed; review the period again")
        press(page, "Close")
        expect(window(page, REPORTING)).to_contain_text("other than pump-ems")

        press(window(page, REPORTING), "Review and confirm")
        for part, text in {
            "findings": "other than pump-ems changed records of the reporting period",
            "gaps": "2026-04-03 06:00",
            "imports": "四月.csv",
            "settings": "head.gauge_elevation_m",
        }.items():
            expect(page.locator(f"dialog [data-part={part}]")).to_contain_text(text)
        expect(page.locator("dialog [data-part=days] .day .used")).to_have_count(20)
        expect(page.locator("dialog [data-part=days] .day .imported")).to_have_count(1)

        page.goto(url.replace("/contract/", "/overview/"))
        expect(page.locator(".course")).to_have_count(0)
        expect(page.locator(".notices", has_text="other than pump-ems")).to_be_visible()
