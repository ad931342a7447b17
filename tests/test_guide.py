"""The guide, followed as its reader follows it. The commands and their output come from its pages."""

import asyncio
import doctest
import re
import shlex
from contextlib import contextmanager
from pathlib import Path
from threading import Thread

import httpx
import pytest

from ems.messages.catalog import catalog
from ems.simulator.devices import serving
from ems.simulator.retrofit import NEW
from ems.simulator.scenario import Scenario
from ems.station import load_station
from tests.command import ems_here
from tests.peers.forking import EMS
from tests.peers.processes import free_port, running, until

GUIDE = Path(__file__).parents[1] / "docs" / "guide"
SUFFIXES = {"en": ".md", "zh-TW": ".zh-TW.md"}
in_both_languages = pytest.mark.parametrize("language", SUFFIXES)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def text_of(name, language):
    return (GUIDE / f"{name}{SUFFIXES[language]}").read_text("utf-8")


def follow(name, language, **typed):
    """Runs each command, and finds each quoted line in what the command before it printed."""
    output = ""
    # A service takes seconds to start, and one language is enough to show that it does.
    special = {"run": serve if language == "en" else parse, "demo": parse}
    for kind, block in re.findall(r"^```(sh|text)\n(.*?)^```", text_of(name, language), re.M | re.S):
        for line in block.splitlines():
            if kind == "text":
                assert line.split() in [x.split() for x in output.splitlines()], output
                continue
            program, *words = (typed.get(word, word) for word in shlex.split(line))
            assert program == "ems"
            output = special.get(words[0], ems_here)(*words)
            if "--pack" in words:
                typed["FINGERPRINT"] = re.search("[0-9a-f]{64}", output.splitlines()[-1])[0]
    return output


def parse(*words):
    """Tries only the flags. The demo's past takes long to simulate, so ``devices`` stands in for it."""
    return ems_here(*words, "--help")


def serve(*words):
    port = free_port()
    with (
        running([*EMS, *words, "--port", port], Path("ems.log"), port),
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as client,
    ):
        assert client.get("/").status_code == 200
        if "north.yaml" in words:
            until(lambda: client.get("/api/v1/stations/north/live").json()["ratio"], "a live ratio")
    return ""


@contextmanager
def devices():
    """The demo's devices, by the names that the page gives their addresses."""
    loop = asyncio.new_event_loop()
    (thread := Thread(target=loop.run_forever)).start()
    served = serving(Scenario(NEW))
    try:
        addresses = asyncio.run_coroutine_threadsafe(served.__aenter__(), loop).result()
        yield {name.upper(): f"tcp://{addresses[name]}" for name in ("meter", "plc")}
    finally:
        try:
            asyncio.run_coroutine_threadsafe(served.__aexit__(None, None, None), loop).result()
        finally:
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
            loop.close()


@in_both_languages
def test_two_spreadsheets_give_a_saving_and_a_report(language):
    follow("savings", language)
    assert Path("savings.pdf").read_bytes().startswith(b"%PDF")


@in_both_languages
def test_the_methods_give_the_figures_shown(language):
    ems_here("samples")
    assert "no_speed" in follow("methods", language)


@in_both_languages
def test_the_demos_devices_are_commissioned(language):
    with devices() as addresses:
        follow("live-station", language, **addresses)
        file = Path("north.yaml")
        assert load_station(file).station.simulated
        file.write_text(file.read_text("utf-8").replace("unit: W", "unit: kW"), "utf-8")
        assert "power_unit" in ems_here("check", file)


def test_the_practice_meter_passes_the_check_by_its_profile():
    line = re.findall("^ems (init .*)", text_of("live-station", "en"), re.M)[0]
    with devices() as addresses:
        line = re.sub(r"--power \S+", "--profile eastron-sdm630", line)
        ems_here(*(addresses.get(word, word) for word in shlex.split(line)))
        assert "energy_counter" in ems_here("check", "north.yaml")


def test_the_samples_replace_no_file_of_the_users():
    Path("station.yaml").write_text("mine")
    assert "station.yaml exists" in ems_here("samples", status=2)
    assert [x.read_text() for x in Path().iterdir()] == ["mine"]


@in_both_languages
def test_a_pack_verifies_with_its_own_fingerprint_only(language):
    assert "records_imported" in follow("pack", language)
    assert Path("verify.html").exists()
    assert "FAILED" in ems_here("verify", "pack.zip", "--key", "0" * 64, status=1)


def test_the_notebook_gives_what_it_shows():
    ems_here("samples")
    outcome = doctest.testfile(str(GUIDE / "notebook.md"), module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed


@in_both_languages
def test_words_in_bold_are_those_on_the_screen(language):
    bold = {
        words
        for name in ("savings", "live-station", "pack", "methods")
        for words in re.findall(r"\*\*(.+?)\*\*", text_of(name, language))
    }
    unknown = bold - set(catalog(language).values())
    assert bold and not unknown


def test_both_glossaries_pair_the_terms_as_the_catalog_does():
    def pairs(language):
        return re.findall(r"^\| (.+?) \| (.+?) \|.*\n(?!\|-)", text_of("glossary", language), re.M)

    english, chinese = catalog("en"), catalog("zh-TW")
    assert pairs("en") and pairs("en") == [pair[::-1] for pair in pairs("zh-TW")]
    assert not set(pairs("en")) - {(english[key], chinese[key]) for key in english}
