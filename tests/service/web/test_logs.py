import asyncio
import http.client
import io
import json
import shlex
import zipfile
from pathlib import Path

import pytest

from ems.service.web.upload_folder import Limits, NoRoom, Uploads
from ems.station import load_station
from tests.command import ems_here, serving
from tests.logs.times import test_offsets as offsets
from tests.peers.processes import free_port
from tests.reports.retrofits import unthrottled_log
from tests.service.web.stations import CONTRACT, import_retrofit, station_file, wired

DATA = Path(__file__).parents[2] / "data"
RAW = {"Content-Type": "application/octet-stream"}
WINDOWS = {"baseline": CONTRACT["baseline"], "reporting": CONTRACT["reporting"][0]}


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    folder = tmp_path_factory.mktemp("api")
    import_retrofit(folder / "data", "north")
    north = station_file(folder, "north", contract=CONTRACT | {"price_per_kwh": 3})
    with serving(folder, north, station_file(folder, "live", **wired(free_port()))) as (_, api):
        yield api


def send(api, content, name="log.csv"):
    return api.post("/uploads", params={"name": name}, content=content, headers=RAW).json()["id"]


def test_given_terms_are_laid_over_the_contracts(api):
    terms = {"method": "all", "guaranteed_pct": 30, "tariff": {"rates": [{"price": 2}]}}
    answer = api.post("/stations/north/comparison", json=WINDOWS | {"terms": terms}).json()
    ratio = answer["results"]["ratio"]
    assert (ratio["savings_pct"], ratio["money"]) == pytest.approx((25, 49.05 * 96 * 2))
    assert (ratio["verdict"], answer["final"]) == ("not_met", True)
    assert "hq" in answer["refusals"] and len(answer["results"] | answer["refusals"]) == 7


def test_an_exclusion_that_misses_is_named_and_a_misspelt_term_refused(api):
    missing = {"exclusions": [{"start": "2025-03-08", "end": "2025-03-08", "reason": "flood"}]}
    answer = api.post("/stations/north/comparison", json=WINDOWS | {"terms": missing}).json()
    assert "change_unused" in [x["code"] for x in answer["results"]["ratio"]["warnings"]]
    refused = api.post("/stations/north/comparison", json=WINDOWS | {"terms": {"methd": "hq"}})
    assert refused.status_code == 422 and 'did you mean "method"' in refused.json()["detail"]


def test_a_method_is_chosen_in_the_address(api):
    query = {f"{period}_{key}": value for period, x in WINDOWS.items() for key, value in x.items()}
    one, every = (
        api.get("/stations/north/comparison", params=query | {"method": x}) for x in ("volume", "all")
    )
    assert one.json()["savings"] == every.json()["results"]["volume"]


def test_an_unreadable_log_has_all_its_questions_and_their_answers_read_it(api):
    rows = "".join(f"\n2026-03-01 0{x}:00,50,48.1,360,50" for x in range(4))
    asked = {"uploads": [send(api, f"time,Unit 1 (kW),Unit 2 (kW),Works (m3/h),head_m{rows}".encode())]}
    refused = api.post("/logs/analysis", json=asked)
    assert refused.status_code == 422 and {"detail", "code", "values"} < refused.json().keys()
    questions = refused.json()["questions"]
    assert questions == api.post("/logs/preview", json=asked).json()["questions"]
    columns = dict(answer["value"].split("=") for x in questions for answer in x["answers"])
    answer = api.post("/logs/analysis", json=asked | {"settings": {"columns": columns, "recognise": True}})
    assert answer.json()["totals"]["ratio"] == pytest.approx(2)


def test_uploads_are_priced_by_their_stamps_own_offset(api):
    logs = {
        period: {"uploads": [send(api, offsets.rows(day, kw, "Asia/Taipei").to_csv(index=False).encode())]}
        for period, day, kw in (("baseline", "2026-03-02", 200), ("reporting", "2026-03-09", 150))
    }
    answer = api.post("/logs/comparison", json=logs | {"terms": {"tariff": offsets.TARIFF}}).json()
    assert answer["results"]["ratio"]["bill"]["saved"] == pytest.approx(offsets.CHEAP)


def test_two_uploads_give_the_reference_figures(api):
    logs = {
        period: {
            "uploads": [send(api, (DATA / f"replacement-{x}.csv").read_bytes())],
            "settings": {"interval": "1min"},
        }
        for period, x in (("baseline", "before"), ("reporting", "after"))
    }
    answer = api.post("/logs/comparison", json=logs | {"terms": {"method": "all"}}).json()
    assert [round(answer["results"][x]["savings_pct"], 2) for x in ("ratio", "c-value")] == [25.40, 24.77]
    assert answer["refusals"]["hq"]["code"] == "extrapolation"


@pytest.mark.parametrize(
    ("header", "row", "setting", "signals"),
    [
        ("time,power_kw,flow,head_m", "2026-03-01 0{}:00,1,2,3", "columns", "time power flow head"),
        (
            "time;power_kw;flow_m3h;head_m",
            "2026-03-01 0{}:00;196;1,200;30",
            "decimal",
            "time power flow head",
        ),
        ("time,timestamp,power_kw", "2026-03-01 0{0}:00,2026-03-02 0{0}:00,1", "columns", "- - power"),
        ("time,A1,A2", "2026-03-01 0{}:00,1,2", "columns", "time - -"),
    ],
)
def test_a_preview_shows_the_columns_beside_the_readers_question(api, header, row, setting, signals):
    text = "\n".join([header, *map(row.format, range(8))])
    preview = api.post("/logs/preview", json={"uploads": [send(api, text, "../北站.csv")]}).json()
    (table,) = preview["tables"]
    assert " ".join(x["signal"] or "-" for x in table["columns"]) == signals
    assert (table["file"], table["columns"][0]["values"][1]) == ("../北站.csv", "2026-03-01 01:00")
    assert preview["question"]["setting"] == setting and "../北站.csv" in preview["question"]["message"]


def test_an_error_keeps_its_code_and_the_files_name_on_its_way_from_the_worker(api):
    upload = send(api, "power_kw\n1\n2\n", "Plant A, line 2.csv")
    answer = api.post("/logs/analysis", json={"uploads": [upload]})
    problem = answer.json()
    assert (problem["code"], problem["values"]["file"]) == ("log.no_time", "Plant A, line 2.csv")
    assert upload not in answer.text and "--" not in problem["detail"]


def test_a_preview_does_not_show_a_column_as_taken_that_the_reader_left_out(api):
    text = "time,power_kw,flow_m3h,head_m,voltage\n" + "".join(
        f"2026-03-01 0{h}:00,196,1200,30,380\n" for h in range(4)
    )
    (table,) = api.post("/logs/preview", json={"uploads": [send(api, text)]}).json()["tables"]
    assert [x["signal"] for x in table["columns"]] == ["time", "power", "flow", "head", None]


def test_a_log_of_two_files_is_analyzed_and_imported_with_corrected_settings(api):
    days = [
        "time,P,Q,head_m\n" + "".join(f"2026-02-{day} {hour:02}:00,196.2,1200,30\n" for hour in range(24))
        for day in (13, 14)
    ]
    columns = {"power": {"column": "P", "unit": "kW"}, "flow": {"column": "Q", "unit": "m3/h"}}
    log = {"uploads": [send(api, x) for x in days], "settings": {"columns": columns, "recognise": True}}
    assert api.post("/logs/analysis", json=log).json()["totals"]["ratio"] == pytest.approx(2)
    assert api.post("/stations/live/import", json=log).json()["records"]["added"] > 0
    trail = api.get("/stations/live/trail").text
    assert "log.csv" in trail and log["uploads"][0] not in trail
    span = {"start": "2026-02-13T00:00+08:00", "end": "2026-02-15T00:00+08:00"}
    totals = api.get("/stations/live/totals", params=span).json()["totals"]
    assert totals["energy_kwh"] == pytest.approx(196.2 * 48)
    assert api.delete(f"/uploads/{log['uploads'][0]}").status_code == 204
    assert "upload the file again" in api.post("/logs/analysis", json=log).json()["detail"]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Origin": "http://other.test"}, 403),
        ({"Origin": "null"}, 403),
        ({"Content-Type": "text/plain"}, 415),
        ({"Origin": "http://localhost:1", "Host": "localhost:1"}, 201),
    ],
)
def test_only_the_servers_own_pages_may_post(api, headers, status):
    assert api.post("/uploads?name=a", content=b"a", headers=RAW | headers).status_code == status


@pytest.mark.parametrize("path", ["uploads?name=big.csv", "logs/preview"])
def test_too_large_a_body_is_refused_before_it_is_sent(api, path):
    connection = http.client.HTTPConnection(api.base_url.host, api.base_url.port, timeout=60)
    connection.request("POST", f"/api/v1/{path}", headers=RAW | {"Content-Length": str(10**11)})
    with connection.getresponse() as response:
        assert response.status == 413 and b" MB" in response.read()
    connection.close()


def test_uploads_are_private_and_gone_after_the_service(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with serving(tmp_path, station_file(tmp_path, "north")) as (process, api):
        send(api, b"a", "../../escaped")
        (file,) = tmp_path.glob("ems-uploads-*/*")
        assert "escaped" not in file.name and file.parent.stat().st_mode & 0o077 == 0
        process.terminate()
        assert process.wait(60) == 0
    assert not file.parent.exists()


def test_uploads_are_bounded_and_expire_unless_in_use():
    async def chunks():
        yield b"a"

    async def story():
        uploads = Uploads(Limits(files=1, idle_s=0))
        upload = await uploads.receive("a", 1, chunks())
        with uploads.using([upload]):
            await asyncio.sleep(0.01)
            with pytest.raises(NoRoom, match="at most 1 uploads"):
                await uploads.receive("b", 1, chunks())
            assert upload.path.read_bytes() == b"a"
        await asyncio.sleep(0.01)
        assert not upload.path.exists() and uploads.get(upload.id) is None
        uploads.close()

    asyncio.run(story())


def test_two_logs_report_names_their_files_as_the_user_does_or_says_why_there_is_none(api):
    asked = {
        period: {
            "uploads": [send(api, (DATA / f"replacement-{side}.csv").read_bytes(), f"{period}改善.csv")],
            "settings": {"interval": "1min"},
        }
        for period, side in (("baseline", "before"), ("reporting", "after"))
    }
    answer = api.post("/logs/report", params={"format": "xlsx", "language": "zh-TW"}, json=asked)
    book = zipfile.ZipFile(io.BytesIO(answer.content))
    text = "".join(book.read(x).decode() for x in book.namelist() if x.endswith(".xml"))
    assert "baseline改善.csv" in text and "基線期" in text and asked["baseline"]["uploads"][0] not in text
    assert api.post("/logs/report", json=asked | {"terms": {"method": "all"}}).status_code == 422
    assert "refusal" in api.post("/logs/report", json=asked | {"terms": {"method": "hq"}}).json()


def test_every_route_that_takes_a_method_takes_auto(api):
    query = {f"{period}_{key}": value for period, x in WINDOWS.items() for key, value in x.items()}
    got = api.get("/stations/north/comparison", params=query | {"method": "auto"}).json()["savings"]
    assert (got["method"], got["choice"]["code"]) == ("ratio", "method_fits")
    assert got["parts"]["efficiency_kwh"] == pytest.approx(49.05 * 96)
    auto = {"terms": {"method": "auto"}}
    assert list(api.post("/stations/north/comparison", json=WINDOWS | auto).json()["results"]) == ["ratio"]

    logs = {
        period: {"uploads": [send(api, unthrottled_log(period == "reporting").encode())]}
        for period in WINDOWS
    }
    chosen = api.post("/logs/comparison", json=logs | auto).json()["results"]["delivery"]
    assert chosen["choice"]["code"] == "blind_to_head"
    assert pytest.approx([1200, 261.6]) in chosen["model"]["table"]
    default = api.post("/logs/comparison", json=logs).json()["results"]["ratio"]
    assert (default["savings_pct"], default["recommended"]["savings_pct"]) == pytest.approx((10, 32.5))
    assert api.post("/logs/report", json=logs | auto).content.startswith(b"%PDF")


def two_pumps(month, kw):
    """For four days, both run and lift 360 m³/h by 50 m."""
    rows = (
        f"2026-{month:02}-{day:02} {hour:02}:00,{kw},360,50,1,1\n"
        for day in range(1, 5)
        for hour in range(24)
    )
    return "".join(rows)


HEADER = "time,power_kw,flow_m3h,head_m,P1.running,P2.running\n"
NAMEPLATES = {"P1": {"rated_kw": 30}, "P2": {"rated_kw": 90}}
SPLIT = {"baseline_days": "2026-03-01..2026-03-04", "reporting_days": "2026-04-01..2026-04-04"}
TYPED = {
    "method": "auto",
    "guaranteed_pct": 15,
    "tariff": {"rates": [{"price": 3, "hours": ["00:00", "24:00"]}]},
    "exclusions": [{"start": "2026-04-02", "end": "2026-04-02", "reason": "爆管: #1"}],
}


def uploaded(api, name, text, **more):
    Path(name).write_text(text, "utf-8")
    return {"uploads": [send(api, text.encode(), name)]} | more


def save(api, log, comparison, name="station.yaml"):
    """Gives the arguments of the command in the file's opening comment."""
    site = {"timezone": "Asia/Taipei", "boundary": "drive_input"}
    asked = log | site | {"comparison": comparison and comparison | site, "particulars": {"site": "大湳"}}
    text = api.post("/logs/station-file", json=asked).raise_for_status().text
    Path(name).write_text(text, "utf-8")
    return shlex.split(text.splitlines()[1].removeprefix("#"))[1:]


def test_the_saved_command_repeats_a_split_logs_figures(api, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    log = uploaded(api, "大湳 $1.csv", HEADER + two_pumps(3, 100) + two_pumps(4, 80), pumps=NAMEPLATES)
    asked = {"baseline": log, "terms": TYPED} | SPLIT
    command = save(api, log, asked)
    assert command == ["savings", "大湳 $1.csv", "--station", "station.yaml"]
    (on_page,) = api.post("/logs/comparison", json=asked).json()["results"].values()
    for result in (on_page, json.loads(ems_here(*command, "--json"))):
        assert (result["savings_kwh"], result["money"]) == pytest.approx((20 * 72, 3 * 20 * 72))
        assert result["required_pct"] == 15
        assert result["baseline"]["pumps"]["P2"]["energy_kwh"] == pytest.approx(0.75 * 100 * 96)
    site = load_station("station.yaml").station
    assert (site.id, site.name, site.boundary) == ("大湳", "大湳", "drive_input")


@pytest.mark.parametrize(("later_pumps", "share"), [(NAMEPLATES, 0.75), ({}, 0.5)])
def test_two_logs_need_two_files_only_if_their_settings_differ(
    api, tmp_path, monkeypatch, later_pumps, share
):
    monkeypatch.chdir(tmp_path)
    before = uploaded(api, "a.csv", HEADER + two_pumps(3, 100), pumps=NAMEPLATES)
    after = uploaded(api, "b.csv", HEADER + two_pumps(4, 80), pumps=later_pumps)
    asked = {"baseline": before, "reporting": after, "terms": TYPED}
    command = save(api, before, asked, "station.yaml" if later_pumps else "baseline.yaml")
    if not later_pumps:
        assert save(api, after, asked, "reporting.yaml") == command
    result = json.loads(ems_here(*command, "--json"))
    assert result["savings_kwh"] == pytest.approx(20 * 72)
    assert result["reporting"]["pumps"]["P2"]["energy_kwh"] == pytest.approx(share * 80 * 72)


def test_a_log_that_is_not_compared_is_saved_with_the_command_for_its_totals(api, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command = save(api, uploaded(api, "a.csv", HEADER + two_pumps(3, 100)), None)
    assert json.loads(ems_here(*command, "--json"))["energy_kwh"] == pytest.approx(9600)


def test_the_pumps_are_studied_without_the_excluded_time(api):
    rows = "".join(
        f"2026-03-0{day} {hour:02}:00,{kw},360,50,1\n"
        for day, kw in ((1, 98.1), (2, 200))
        for hour in range(24)
    )
    log = {"uploads": [send(api, f"time,power_kw,flow_m3h,head_m,P1.running\n{rows}".encode())]}
    asked = log | {"terms": {"exclusions": [{"start": "2026-03-02", "end": "2026-03-02", "reason": "burst"}]}}
    (pump,) = api.post("/logs/pumps/ranking", json=asked).json()["ranked"]
    assert pump["evidence"]["ratio"] == pytest.approx(2)
    refused = api.post("/logs/pumps/ranking", json=asked | {"first_day": "2026-03-02"})
    assert refused.json()["code"] == "upload.all_excluded"
