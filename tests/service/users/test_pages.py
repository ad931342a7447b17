import pytest
from playwright.sync_api import expect

from ems.service.users.accounts import Users
from ems.store import Database
from tests.command import EMS, serving
from tests.peers.browser import tab
from tests.peers.processes import free_port, running
from tests.service.users.accounts import PASSWORD, add_user
from tests.service.web.stations import station_file


def send(page, button, **values):
    form = page.locator("form", has=page.get_by_role("button", name=button))
    for name, value in values.items():
        form.locator(f"[name={name}]").fill(value)
    form.get_by_role("button", name=button).click()


def test_an_administrator_adds_a_user_who_changes_their_password(browser, tmp_path):
    add_user(tmp_path / "data", "admin", {"*": "administrator"})
    with (
        serving(tmp_path, station_file(tmp_path, "north")) as (_, api),
        tab(browser, str(api.base_url.join("/#/people/north"))) as page,
    ):
        send(page, "Log in", name="admin", password="wrong")
        expect(page.get_by_role("alert")).to_have_text("The name or the password is wrong.")
        page.screenshot(path=tmp_path / "login.png")
        send(page, "Log in", password=PASSWORD)
        send(page, "Add user", name="值班", password=PASSWORD)
        expect(page.locator(".staff tbody")).to_contain_text("值班")
        with Database(tmp_path / "data") as database:
            expect(page.get_by_role("row", name="值班")).to_contain_text(
                Users(database).named("值班").account
            )
        send(page, "Make token", label="<b>script</b>")
        token = {"Authorization": f"Bearer {page.locator('code').inner_text()}"}
        assert api.get("/stations", headers=token).status_code == 200
        page.screenshot(path=tmp_path / "people.png")
        page.get_by_role("row", name="<b>script</b>").get_by_role("button").click()
        expect(page.locator(".tokens tbody tr")).to_have_count(1)
        assert api.get("/stations", headers=token).status_code == 401

        page.get_by_role("button", name="Log out").click()
        send(page, "Log in", name="值班", password=PASSWORD)
        expect(page.locator(".account")).to_contain_text("值班 · Operator")
        expect(page.locator(".staff")).to_have_count(0)
        send(page, "Change password", current=PASSWORD, password="a new password", again="a new password")
        send(page, "Log in", name="值班", password="a new password")
        expect(page.locator(".account")).to_contain_text("值班")


@pytest.mark.parametrize("served", [[], ["north"]])
def test_a_user_is_told_of_having_no_role_only_where_there_is_a_station(browser, tmp_path, served):
    add_user(tmp_path / "data", "lin", {"south": "owner"})
    with (
        serving(tmp_path, *(station_file(tmp_path, x) for x in served)) as (_, api),
        tab(browser, str(api.base_url.join("/"))) as page,
    ):
        send(page, "Log in", name="lin", password=PASSWORD)
        expect(page.locator(".account span")).to_have_text("lin")
        expect(page.get_by_text("You have no role")).to_have_count(len(served))


def test_a_visitor_tries_each_role_in_the_demo_and_leaves_no_user_behind(browser, tmp_path):
    port, data = free_port(), tmp_path / "data"
    with (
        running([*EMS, "demo", "--port", port, "--data", data], tmp_path / "ems.log", port),
        tab(browser, f"http://127.0.0.1:{port}/") as page,
    ):
        for role in ("Operator", "Owner", "Contractor", "Verifier", "Administrator"):
            page.locator(".try-role").get_by_role("button", name=role).click()
            expect(page.locator(".account")).to_contain_text(f"demo-{role.lower()}")
        page.get_by_role("link", name="People").click()
        send(page, "Add user", name="visitor", password=PASSWORD)
        expect(page.locator(".staff tbody tr")).to_have_count(6)
        page.get_by_label("Language").select_option("zh-TW")
        expect(page.locator(".staff")).to_contain_text("甲方")
        page.screenshot(path=tmp_path / "demo.png")
        page.get_by_role("button", name="登出").click()
        expect(page.locator(".contract")).to_be_visible()
    with Database(data) as database:
        assert not Users(database).exist()
