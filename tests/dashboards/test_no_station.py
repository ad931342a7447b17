"""``ems run`` with no station file: uploads, and all that can be done with one."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from ems.station import load_station
from tests.command import ems_here, serving
from tests.peers.browser import tab
from tests.pumps.plan import tanks

SLOW = {"timeout": 60_000}


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("site")) as (_, client):
        yield client


def as_file(name, text):
    return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}


def six_pumps():
    """They take turns to lift 360 m³/h by 50 m. P6 draws 100 kW for it, and the others 70 kW."""
    times = pd.date_range("2026-03-01", periods=6 * 96, freq="15min", name="time")
    log = pd.DataFrame({"Flow (m3/h)": 360, "Head (m)": 50}, times)
    for n in range(6):
        log[f"P{n + 1} power (kW)"] = (np.arange(len(times)) // 16 % 6 == n) * (100 if n == 5 else 70)
    return log.to_csv()


def test_the_routes_of_no_station_answer(api):
    assert api.get("/stations").json() == []
    for path in ("/api/v1/fleet", "/api/v1/defaults", "/healthz", "/metrics"):
        assert api.get(api.base_url.join(path)).status_code == 200, path


def test_yearless_files_are_given_their_years_and_split_by_days(browser, api):
    def month(number, kw):
        rows = (f"{number}/{day} {hour:02}:00,{kw},360,50\n" for day in (14, 15) for hour in range(24))
        return as_file(f"{number}.csv", "time,power_kw,flow_m3h,head_m\n" + "".join(rows))

    with tab(browser, str(api.base_url.join("/#/alarms/gone"))) as page:
        expect(page.locator("nav a")).to_have_text(["Savings"])
        page.get_by_label("split it by days").check()
        page.locator("[type=file]").set_input_files([month("12", 100), month("01", 80)])
        expect(page.locator(".questions")).to_be_visible(**SLOW)
        if not page.get_by_label("12.csv").is_visible():
            page.get_by_text("How the file is written").click()
        page.get_by_label("12.csv").fill("2025")
        page.get_by_label("01.csv").fill("2026")
        page.get_by_label("01.csv").blur()
        expect(page.locator(".read")).to_contain_text("2025-12-14", **SLOW)
        days = "2025-12-14", "2025-12-15", "2026-01-14", "2026-01-15"
        for field, day in zip(page.locator(".source [type=date]").all(), days, strict=True):
            field.fill(day)
        page.get_by_role("button", name="Compare").click()
        expect(page.locator(".outcome")).to_contain_text("960", **SLOW)


def test_six_pumps_are_ranked_and_their_mapping_is_saved(browser, api, tmp_path):
    (tmp_path / "log.csv").write_text(six_pumps())
    with tab(browser, str(api.base_url.join("/"))) as page:
        page.locator("[data-period=baseline] [type=file]").set_input_files(tmp_path / "log.csv")
        page.get_by_role("button", name="Study the pumps").click(**SLOW)
        expect(page.locator(".ranking tbody tr")).to_have_count(6, **SLOW)
        expect(page.locator(".ranking .lead")).to_contain_text("P6")
        expect(page.locator(".pump-duty")).to_contain_text("Give “Rated speed, rpm” for P6")
        with page.expect_download(**SLOW) as saved:
            page.get_by_role("button", name="Save as a station file").click()
        saved.value.save_as(tmp_path / "station.yaml")
    read = json.loads(
        ems_here("analyze", tmp_path / "log.csv", "--station", tmp_path / "station.yaml", "--json")
    )
    assert read["energy_kwh"] == pytest.approx(24 * (5 * 70 + 100))
    assert read["pumps"]["P6"]["energy_kwh"] == pytest.approx(24 * 100)


def test_the_browsers_zone_is_offered_for_a_sample_and_can_be_changed(browser, api):
    with tab(browser, str(api.base_url.join("/")), timezone_id="Asia/Taipei") as page:
        with page.expect_download() as sample:
            page.get_by_role("link", name="before.csv").click()
        page.get_by_text("Gauge heights and water levels").click()
        page.get_by_label("Discharge gauge, m").fill("1.5")
        page.locator("[type=file]").first.set_input_files(as_file("a.csv", sample.value.path().read_text()))
        expect(page.locator(".read")).to_contain_text("2026-03-02 00:00 – 2026-03-16 00:00 (UTC+08:00)")
        expect(page.locator(".samples")).to_be_hidden()
        expect(zone := page.get_by_label("Site's time zone")).to_have_value("Asia/Taipei")
        zone.fill("Asia/Tokyo")
        zone.blur()
        expect(page.locator(".read")).to_contain_text("2026-03-02 00:00 – 2026-03-16 00:00 (UTC+09:00)")


@pytest.mark.parametrize(
    ("header", "given", "start"),
    [
        ("Time", {}, "00:00:00+00:00"),
        ("Time", {"timezone": "Asia/Taipei"}, "00:00:00+08:00"),
        ("Time (UTC)", {"timezone": "Asia/Taipei"}, "08:00:00+08:00"),
        ("Time", {"timezone": "Asia/Taipei", "settings": {"timezone": "Asia/Tokyo"}}, "23:00:00+08:00"),
    ],
)
def test_the_sites_zone_is_only_for_times_that_state_none(api, header, given, start):
    rows = "".join(f"2026-03-01 0{hour}:00,70,360,50\n" for hour in range(4))
    raw = {"Content-Type": "application/octet-stream"}
    sent = api.post("/uploads?name=a.csv", content=f"{header},power_kw,flow_m3h,head_m\n{rows}", headers=raw)
    read = api.post("/logs/analysis", json={"uploads": [sent.json()["id"]]} | given).json()
    assert read["start"].endswith(start)


def test_a_warning_is_shown_without_its_code(browser, api):
    def log(month, kw):
        hours = pd.date_range(f"2026-{month}-01", periods=14 * 24, freq="h", name="time").delete(
            range(30, 90)
        )
        return as_file(
            "log.csv", pd.DataFrame({"power_kw": kw, "flow_m3h": 360, "head_m": 50}, hours).to_csv()
        )

    with tab(browser, str(api.base_url.join("/"))) as page:
        page.locator("[type=file]").first.set_input_files(log("03", 100))
        page.locator("[type=file]").last.set_input_files(log("05", 80))
        expect(page.locator(".read")).to_have_count(2)
        page.get_by_role("button", name="Compare").click()
        expect(page.locator(".projections")).to_contain_text("in question: Only")
        expect(page.locator(".outcome")).not_to_contain_text(re.compile("[a-z]_[a-z]"))


def test_an_upload_is_planned_with_the_tank_that_is_given(api):
    raw = {"Content-Type": "application/octet-stream"}
    sent = api.post("/uploads?name=a.csv", content=tanks.log_of(4).to_csv(index=False), headers=raw).json()
    asked = {"uploads": [sent["id"]], "tank": tanks.settings()["tank"], "terms": {"price_per_kwh": 3}}
    plan = api.post("/logs/pumps/plan", json=asked).raise_for_status().json()["plan"]
    assert plan["tank"]["area_m2"] == pytest.approx(tanks.AREA_M2, rel=0.05)
    assert plan["cost"] == pytest.approx(3 * plan["energy_kwh"])


def replaced_pump():
    """By turns, they lift 360 m³/h by 50 m. P1 draws 75 kW. P2 draws 90 kW, and 70 kW from 11 March."""
    times = pd.date_range("2026-03-01", periods=20 * 24, freq="h", name="time")
    second = np.arange(len(times)) // 6 % 2
    power, flow, head = np.random.default_rng(0).normal(1, 0.003, (3, len(times)))
    power *= np.where(second, np.where(times < "2026-03-11", 90, 70), 75)
    columns = {"power_kw": power, "flow_m3h": 360 * flow, "head_m": 50 * head}
    return pd.DataFrame(columns | {"P1.running": 1 - second, "P2.running": second}, times).to_csv()


def test_a_split_log_is_studied_by_period_and_saved_with_all_that_was_typed(browser, api):
    with tab(browser, str(api.base_url.join("/"))) as page:
        page.get_by_label("split it by days").check()
        page.locator("[type=file]").set_input_files(as_file("log.csv", replaced_pump()))
        days = "2026-03-01", "2026-03-10", "2026-03-11", "2026-03-20"
        for field, day in zip(page.locator(".source [type=date]").all(), days, strict=True):
            field.fill(day)
        page.get_by_label("Power is metered at").select_option("drive_input")
        page.get_by_role("button", name="Study the pumps").click(**SLOW)
        answer = page.locator(".ranking .lead")
        expect(answer).to_contain_text("P1 wastes most", **SLOW)
        page.get_by_role("button", name="Baseline", exact=True).click()
        expect(answer).to_contain_text("P2 wastes most", **SLOW)
        page.get_by_role("button", name="Whole log").click()
        expect(page.locator(".ranking .lead + p")).to_contain_text("efficiency of P2", **SLOW)

        page.locator(".log-pumps").get_by_text("The pumps' nameplates").click()
        for pump, kw in (("P1", "90"), ("P2", "110")):
            page.locator(".log-pumps").get_by_label(f"{pump} · Rated power").fill(kw)
        with page.expect_request("**/logs/comparison") as compared:
            page.get_by_role("button", name="Compare").click()
        page.get_by_label("Project").fill("North", **SLOW)
        with page.expect_download(**SLOW) as saved:
            page.get_by_role("button", name="Save as a station file").click()
        station = load_station(saved.value.path())
    assert compared.value.post_data_json["baseline"]["pumps"] == {
        "P1": {"rated_kw": 90},
        "P2": {"rated_kw": 110},
    }
    assert (station.station.boundary, station.particulars.project) == ("drive_input", "North")
    assert (station.pumps["P2"].rated_kw, str(station.contract.reporting[0].start)) == (110, "2026-03-11")


def test_a_log_that_waits_for_a_nameplate_has_its_field(browser, api):
    rows = "".join(f"2026-03-01 0{hour}:00,70,360,50,55,1\n" for hour in range(4))
    with tab(browser, str(api.base_url.join("/"))) as page:
        header = "time,power_kw,flow_m3h,head_m,P1.frequency (Hz),P2.running\n"
        page.locator("[type=file]").first.set_input_files(as_file("log.csv", header + rows))
        expect(page.locator(".log").first).to_contain_text("give its “Rated frequency, Hz”", **SLOW)
        page.get_by_label("P1 · Rated frequency").fill("60")
        page.get_by_label("P1 · Rated frequency").blur()
        expect(page.locator(".read")).to_contain_text("280", **SLOW)
