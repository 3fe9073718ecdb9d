import http.client
import json
import re
import subprocess
import sys
from contextlib import contextmanager
from threading import Thread
from urllib.parse import urlsplit

import psutil
import pytest
import pyxdf
from bedside import simulated_speller

import p300flow
from p300flow.live.screen.pages import Browser
from p300flow.live.sources.simulated import SimulatedPerson
from p300flow.study.sheet import read_sheet

PATIENCE_S = 900  # it only keeps a failure from hanging
VOICES = """
window.spoken = [];
speechSynthesis.getVoices = () => [{ default: true }, { localService: true, name: "here" }];
window.SpeechSynthesisUtterance = class { constructor(text) { this.text = text; } };
speechSynthesis.speak = (own) => spoken.push([own.text, own.voice.name]);
"""


@contextmanager
def command(folder, *arguments):
    """The process of a simulated run, and the address of its screen."""
    line = [sys.executable, "-m", "p300flow", *arguments, "--simulate", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen([*line, "--speed", "6", "--pause", "1.5"], cwd=folder, **pipes) as own:
        try:
            yield own, next(m[0] for text in own.stderr if (m := re.search(r"http\S+", text)))
        finally:
            own.kill()


def opened(browser, url):
    page = browser.new_page(viewport={"width": 800, "height": 450})
    page.set_default_timeout(1000 * PATIENCE_S)
    page.problems = []
    page.on("pageerror", page.problems.append)
    page.on("request", lambda own: own.url.startswith(url) or page.problems.append(own.url))
    page.add_init_script(VOICES)
    page.goto(url)
    return page


def start(page):
    page.get_by_role("heading", name="This screen flashes").wait_for()
    assert page.locator(".lit").count() == 0
    page.keyboard.press("Enter")


def said(process, words):
    return any(words in line for line in process.stderr)


def test_a_simulated_person_calibrates_and_types_a_sentence(browser, tmp_path):
    options = ["--subject", "Ann", "--text", "AHOV9", "--repetitions", "3"]
    with command(tmp_path, "calibrate", ".", *options) as (process, url):
        start(page := opened(browser, url))
        assert "Added 5 characters" in process.communicate(timeout=PATIENCE_S)[0]
        assert page.problems == []
        page.close()
    (row,) = read_sheet(tmp_path / "recordings.tsv")
    characters = ",".join(map(str, row.characters))
    run = p300flow.read(row.path, text=row.text, characters=characters)
    flashes = p300flow.epoch(run, causal=True)
    speller = p300flow.fit(flashes, decisions=["posterior_stop"], language="en")
    p300flow.save(speller, tmp_path / "model")

    options = ["--text", "I love you", "--slip", "--adaptive"]
    with command(tmp_path, "live", "model", *options) as (process, url):
        start(page := opened(browser, url))
        page.locator("#text", has_text="I LOVE").wait_for()
        assert page.locator("#channels li").count() == 8 and page.get_by_text("% sure").is_visible()
        assert re.match(r"\d+ dropped frames", page.inner_text("#frames"))
        out, err = process.communicate(timeout=PATIENCE_S)
        spoken = page.evaluate("spoken")
        assert page.problems == []
        page.close()
    assert "Typed: I LOVE YOU" in err and "<BS>" in out.split()
    assert {"LOVE", "YOU"} & set(out.split()) and {voice for _, voice in spoken} == {"here"}


def test_a_closed_tab_pauses_and_a_kill_leaves_the_recording(browser, tmp_path):
    p300flow.save(simulated_speller(), tmp_path / "model")
    options = ["--record", "run.xdf", "--keys", "plain", "--text", "no" * 200]
    with command(tmp_path, "live", "model", *options) as (process, url):
        start(page := opened(browser, url))
        page.locator("#state", has_text="Flashing").wait_for()
        page.keyboard.press(" ")
        page.get_by_text("Press the space bar to go on").wait_for()
        page.keyboard.press(" ")
        page.get_by_text("Press the space bar to go on").wait_for(state="hidden")
        assert said(process, "the helper asked")
        page.close(run_before_unload=True)
        assert said(process, "Paused: the screen's tab is not open")

        first = opened(browser, url)
        assert said(process, "Going on")
        second = opened(browser, url)
        first.get_by_text("Open in another tab").wait_for()
        second.locator("#text", has_text=re.compile("..")).wait_for()
        assert not second.locator("#warning").is_visible()  # it warns once
        listening = psutil.Process(process.pid).net_connections()
        assert {own.laddr.ip for own in listening if own.status == "LISTEN"} == {"127.0.0.1"}
        shown = second.inner_text("#text")
        process.kill()
        second.get_by_text("no longer running").wait_for()
        first.close(), second.close()
    streams = pyxdf.load_xdf(tmp_path / "run.xdf")[0]
    (typed,) = [own["time_series"] for own in streams if own["info"]["name"] == ["typed"]]
    assert "".join(label for (label,) in typed).replace("_", " ").startswith(shown)


@pytest.fixture
def server():
    with Browser(SimulatedPerson(), 0) as server:
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_text_stays_text_and_flashes_keep_to_frames(browser, server):
    markup = "<img src=x onerror=alert(1)>"
    view = {
        "keys": [markup, "B"],
        "words": [0],
        "columns": 2,
        "quality": [{"name": markup, "size": 1, "verdict": "good"}],
        "candidates": [{"label": markup, "sure": 1}],
        "state": "flashing",
        "flashes": [{"number": n, "cells": [n % 2]} for n in range(5)],
        "interval_s": 0.1,
        "dropped": 0,
    }
    server.view = view | dict.fromkeys(["text", "prompt", "notice", "reason", "unit"], markup)
    page, reports = opened(browser, server.url), []
    while sum(len(report.shown) for report in reports) < 5:
        page.wait_for_timeout(50)
        reports += server.reports()
    assert page.inner_text("#text") == markup and page.locator("img").count() == 0
    assert [number for report in reports for number, _ in report.shown] == [0, 1, 2, 3, 4]

    server.view = server.view | {"flashes": [{"number": n, "cells": [0]} for n in range(5, 5000)]}
    while not any(report.shown for report in server.reports()):
        page.wait_for_timeout(50)
    page.evaluate("const end = performance.now() + 400; while (performance.now() < end);")
    while not any(report.dropped for report in server.reports()):
        page.wait_for_timeout(50)
    assert page.problems == []
    page.close()


def test_other_origins_hosts_and_bodies_are_refused(server):
    report = {"page": "a", "state": "visible", "now": 1, "shown": [], "dropped": 0, "commands": []}

    def status(path=f"{server.root}report", body=report, **headers):
        connection = http.client.HTTPConnection(urlsplit(server.url).netloc)
        headers = {"Content-Type": "application/json"} | headers
        connection.request("POST", path, json.dumps(body), headers)
        with connection.getresponse() as response:
            return response.status

    assert status(Origin="http://example.org") == status(Host="example.org") == 403
    assert status("/report") == 403
    assert status(body=report | {"commands": ["type"]}) == 400
    assert status(body=report | {"now": float("nan")}) == status(body=[]) == 400
    assert server.reports() == [] and status() == 200 and len(server.reports()) == 1
