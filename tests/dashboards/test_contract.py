import re
from contextlib import contextmanager
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from playwright.sync_api import expect

from ems.contract.stored import workflow_of
from ems.core.days import midnight_ms
from ems.core.roles import COMMAND_LINE
from ems.service.users.accounts import Users
from ems.service.users.passwords import hashed
from ems.store import Database, StationStore
from tests.command import ems, serving
from tests.contract.workflow.making import REPORTING, SITE, SURVEY, Contracted, hours
from tests.making import station
from tests.peers.browser import tab
from tests.service.web.stations import station_file

PASSWORD = "a long enough password"
ROLES = {"utility": "owner", "esco": "contractor", "lab": "verifier", "shift": "operator"}
TEXT = '=1+1 <img src=x><b>北站</b> #panic("x")'
CERTIFICATE = b"%PDF-1.4 calibration"


@contextmanager
def site(folder, prepare=lambda _: None):
    with Database(folder / "data") as database:
        prepare(contracted := Contracted(StationStore(database, "north")))
        password_hash = hashed(PASSWORD)
        for name, role in ROLES.items():
            Users(database).add(COMMAND_LINE, name, password_hash, {"north": role})
        with serving(folder, station_file(folder, "north", station=SITE)) as (_, api):
            yield f"{api.base_url.join('/')}#/contract/north", contracted


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def log_in(page, name):
    if page.locator(".account").count():
        press(page, "Log out")
    page.locator(".login [name=name]").fill(name)
    page.locator(".login [name=password]").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.locator(".steps")).to_be_visible()


def enter(page, values, path=""):
    """Type nested values into the open dialog, adding rows as needed."""
    for key, value in values.items() if isinstance(values, dict) else enumerate(values):
        here = f"{path}.{key}".lstrip(".")
        if isinstance(key, int) and not page.locator(f'dialog [data-path^="{here}."]').count():
            press(page.locator(f'dialog [data-path="{path}"]'), "Add a row")
        if isinstance(value, dict | list):
            enter(page, value, here)
            continue
        control = page.locator(f'dialog [data-path="{here}"] :is(input, select, textarea)')
        if isinstance(value, bool):
            control.set_checked(value)
        elif control.evaluate("x => x.tagName") == "SELECT":
            control.select_option(value)
        else:
            control.fill(str(value))


def send(page):
    page.locator("dialog .primary").click()
    expect(page.locator("dialog:not(:has([role=alert]))")).to_have_count(0)
    assert page.locator("dialog [role=alert]").all_inner_texts() == []


def act(page, name, scope=None, **values):
    press(scope or page, name)
    enter(page, values)
    send(page)


def saved(page, scope, name, folder):
    with page.expect_download() as download:
        press(scope, name)
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def window(page, name):
    return page.locator(f'[data-window="{name}"]')


def record_the_site(page, folder):
    press(page, "Record the survey")
    mains = [SURVEY["mains"][0] | {"count": 1, "diameter_m": 600}]
    enter(page, {"survey": SURVEY | {"verifier": TEXT, "mains": mains}})
    page.locator("dialog .primary").click()
    expect(page.locator("dialog [role=alert]")).to_contain_text("Mains › Diameter, m: ")
    page.locator("dialog [data-fault] input").fill("0.6")
    send(page)
    expect(page.locator(".survey")).to_contain_text(TEXT)
    plate = {"flow_m3h": 1200, "head_m": 30, "speed_rpm": 1780, "power_kw": 150}
    press(page, "Add a nameplate or test sheet")
    enter(page, {"sheet": plate | {"pump": "P1", "maker": TEXT, "serial": "7", "power_kw": 15}})
    page.locator("dialog .primary").click()
    expect(page.locator("dialog [role=alert]")).to_contain_text("Power, kW: this flow and head take")
    enter(page, {"sheet": plate})
    send(page)
    for tag, measures, accuracy in ((TEXT, "power", 1), ("FT1", "flow", 0.5), ("PT1", "pressure", 0.5)):
        press(page, "Add an instrument")
        given = {"serial": "1", "calibrated_on": "2026-02-01", "certificate": "@C1"}
        enter(page, {"instrument": given | {"tag": tag, "measures": measures, "accuracy": accuracy}})
        file = {"name": "c.pdf", "mimeType": "application/pdf", "buffer": CERTIFICATE}
        page.locator("dialog [type=file]").set_input_files(file)
        send(page)
    meter = page.locator(".instruments article").filter(has_text=TEXT)
    expect(meter).to_contain_text("±1 %, but ±0.5 % is required")
    act(page, "Recalibrate or correct", meter, instrument={"accuracy": 0.2})
    expect(meter).to_contain_text("±0.2 %, within ±0.5 %")
    assert saved(page, meter, "Certificate", folder).read_bytes() == CERTIFICATE


def test_a_contract_goes_from_survey_to_a_sealed_verdict_whose_pack_verifies(browser, tmp_path):
    with site(tmp_path) as (url, _), tab(browser, url) as page:
        step, result = page.locator(".steps [aria-current]"), window(page, REPORTING)
        log_in(page, "shift")
        record_the_site(page, tmp_path)
        expect(page.locator(".steps")).to_contain_text("Waiting for: Owner / Contractor")
        expect(page.get_by_role("button", name="Propose")).to_have_count(0)

        log_in(page, "esco")
        press(page, "Propose an agreement")
        windows = {
            "baseline": {"start": "2026-03-01", "days": 20},
            "reporting": [{"start": REPORTING, "days": 20}],
        }
        enter(page, {"contract": windows})
        page.get_by_label("Guarantee, %").fill("10")
        send(page)
        expect(page.locator(".proposals article")).to_contain_text("2026-04-01 – 2026-04-20 (20 d)")
        expect(page.locator(".proposals article")).to_contain_text("Guarantee, %10")
        act(page, "Confirm")
        expect(page.get_by_role("button", name="Confirm", exact=True)).to_have_count(0)

        log_in(page, "utility")
        act(page, "Confirm")
        expect(step).to_contain_text("Acceptance")
        expect(result).to_contain_text("Unconfirmed")
        expect(page.get_by_role("button", name="Review and confirm")).to_have_count(0)

        log_in(page, "lab")
        press(page, "Record the acceptance")
        readings = [{"ems": x, "reference": y} for x, y in ((150.3, 150), (1188, 1200), (275, 275))]
        enter(page, {"acceptance": {"checked_on": "2026-02-25", "readings": readings, "notes": TEXT}})
        for box in page.locator("dialog [type=checkbox]").all():
            box.check()
        send(page)
        expect(page.locator(".acceptance")).to_contain_text(re.compile(r"Accepted.*\+0\.20 %.*−1\.00 %"))

        log_in(page, "esco")
        act(page, "Propose an exclusion", start="2026-04-05", end="2026-04-05", reason=TEXT)
        act(page, "Confirm")
        act(page, "Review and confirm", window(page, "baseline"))
        log_in(page, "utility")
        act(page, "Confirm")
        act(page, "Review and confirm", window(page, "baseline"))
        act(page, "Review and confirm", result)
        log_in(page, "esco")
        press(result, "Review and confirm")
        expect(page.locator("dialog .changes")).to_contain_text(TEXT)
        expect(page.locator("dialog")).to_contain_text("Your confirmation seals the period")
        send(page)
        # From a ratio of 1.6 to 1.4.
        expect(result.locator(".headline")).to_have_text("12.50 %Guarantee met")
        expect(result).to_contain_text("Sealed · revision 1")
        expect(step).to_contain_text("Sealed")

        log_in(page, "lab")
        act(page, "Attest", result, statement=TEXT)
        expect(page.locator(".trail li").first).to_contain_text(f"from {REPORTING} · Revision 1{TEXT}")
        expect(page.locator("main img")).to_have_count(0)
        assert saved(page, result, "Report (PDF)", tmp_path).read_bytes().startswith(b"%PDF")
        fingerprint = page.locator(".key code").inner_text()
        packs = [
            saved(page, result, "Evidence pack", tmp_path),
            saved(page, page, "Download these days", tmp_path),
        ]
        page.get_by_role("link", name="Overview").click()
        expect(page.locator(".contract")).to_contain_text("Sealed · revision 1")
    for pack in packs:
        assert fingerprint in ems("verify", pack).stdout


def test_a_correction_keeps_the_old_result_and_no_unseen_window_is_confirmed(browser, tmp_path):
    def reopen(contracted):
        contracted.prepare().seal().agree_on("correction", window=REPORTING, reason=TEXT)
        contracted.store.configuration_key(
            station(station=SITE | {"boundary": "whole_station"}).configuration()
        )

    with site(tmp_path, reopen) as (url, contracted), tab(browser, url) as page:
        result = window(page, REPORTING)
        log_in(page, "utility")
        expect(page.locator(".trail")).to_contain_text("station.boundary drive_input → whole_station")
        press(result, "Review and confirm")
        contracted.agree_on("adjustment", start=REPORTING, end="2026-04-20", kw=19.62, reason="Blower")
        page.locator("dialog .primary").click()
        expect(page.locator("dialog [role=alert]")).to_contain_text("have changed; review the period again")
        press(page, "Close")
        # 1 - 1.4 / (1.6 + 19.62 / 98.1)
        expect(result.locator(".headline")).to_contain_text("22.22 %")
        page.locator(".proposals summary", has_text="Adjustment").click()
        act(page, "Propose to revoke it", reason="It was there before")
        expect(page.locator(".proposals article")).to_contain_text("19.62 kW · Blower")
        act(page, "Reject", reason="It was not")
        act(page, "Review and confirm")
        log_in(page, "esco")
        act(page, "Review and confirm")
        expect(result.locator(".revision").first).to_contain_text(f"Corrected because: {TEXT}")
        press(result.locator(".revision").last, "Full result")
        expect(page.locator("dialog .headline")).to_contain_text("12.50 %")
        press(page, "Close")

        act(page, "Propose later periods", start="2027-01-31", days=10, count=2, every_months=1)
        expect(page.locator(".proposals article")).to_contain_text("2027-02-28 – 2027-03-09")
        act(page, "Reject", reason="Not yet")
        press(page, "Propose an agreement")
        page.get_by_label("Guarantee, %").fill("15")
        send(page)
        expect(page.locator(".proposals article dd .chip")).to_have_text(["Until now: 10"])
        expect(page.locator(".proposals article")).not_to_contain_text("Blower")


def test_a_running_window_shows_its_outlook_in_chinese_on_a_phone(browser, tmp_path):
    start = datetime.now(ZoneInfo("Asia/Taipei")).date() - timedelta(10)

    def begin(contracted):
        contracted.write(hours(1.4, 5, midnight_ms(start, "Asia/Taipei")))
        contracted.prepare(reporting=[{"start": str(start), "days": 30}]).seal("baseline")

    phone = {"viewport": {"width": 380, "height": 800}, "locale": "zh-TW"}
    with site(tmp_path, begin) as (url, _), tab(browser, url, **phone) as page:
        log_in(page, "utility")
        # Five days are missing, and 10 % of 30 may be.
        expect(window(page, start)).to_contain_text("涵蓋率：已無法達成")
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
        page.locator("nav a").first.click()
        expect(page.locator(".contract .outlook")).to_contain_text("涵蓋率：已無法達成")


def test_the_survey_asks_for_what_its_layout_needs(browser, tmp_path):
    remote_point = {"name": "Hilltop", "elevation_m": 40, "minimum_kpa": 150}
    with site(tmp_path, Contracted.prepare) as (url, contracted), tab(browser, url) as page:
        log_in(page, "shift")
        press(page, "Change the survey")
        enter(page, {"survey": {"layout": "pool_to_network", "remote_point": remote_point}})
        for hour in range(24):
            page.get_by_label(f"{hour:02}:00").fill(str(900 + hour))
        send(page)
        survey = workflow_of(contracted.store).survey
        assert survey.hourly_demand_m3h == tuple(range(900, 924))
        assert dict(survey.remote_point) == remote_point
        branched = {"layout": "pool_to_pool_with_branch", "branches": [{"name": "Mill", "flow_m3h": 80}]}
        act(page, "Change the survey", survey=branched)
        survey = workflow_of(contracted.store).survey
        assert (survey.branches[0].flow_m3h, survey.remote_point) == (80, None)
