"""One visit to `abm app` in headless Chromium, from its start to its stop."""

import http.client
import json
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import psutil
import pytest
from playwright.sync_api import expect

import abm
from abm.cli import main
from abm.views.advice.findings import headline
from abm.views.advice.view import AdviceView
from abm.views.report.run import lead
from abm.views.study.words import change_interval_text
from tests.support import meter_file, scenario

pytestmark = pytest.mark.browser

# `abm app`, where any look-up of, or connection to, another host is stopped and told.
WATCHED = """
import sys
def watch(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        if "127.0.0.1" not in repr(arguments[1] if hasattr(arguments[0], "fileno") else arguments):
            print("Outward:", event, arguments, file=sys.stderr)
            raise OSError
sys.addaudithook(watch)
from abm.studies.advice import advisor, programs
advisor.MOST_SEASONS, advisor.FEWEST_VARIED = 2, 3
advisor.CURVE = (1.0,)
advisor.other_cases = lambda q, p: dict.fromkeys(programs.other_cases(q, p), programs.base_case(q))
from abm.cli import main
sys.exit(main(["app", "--port", "0"]))
"""
GOOD = "consumer_id,baseline_kwh\n<i>x,5\n=1+1,7\n**b**,9\n"
BAD = "consumer_id,baseline_kwh\na,5\nb,<i>x\n"


@pytest.fixture
def server(page, tmp_path, monkeypatch, no_pictures):
    monkeypatch.chdir(tmp_path)
    Path(".streamlit").mkdir()
    Path(".streamlit/config.toml").write_text("[browser]\ngatherUsageStats = true\n")
    with (
        Path("errors.txt").open("w") as errors,
        subprocess.Popen(
            [sys.executable, "-c", WATCHED], stdout=subprocess.PIPE, stderr=errors, text=True
        ) as process,
    ):
        try:
            yield process
        finally:
            process.kill()


def test_a_visit(page, server, check_layout, capsys, base_case_only):
    url, port = re.search(r"http://127\.0\.0\.1:(\d+)", server.stdout.readline()).group(0, 1)
    page.goto(url)
    move_the_rebate_and_compare(page)
    check_layout()
    type_a_bad_price(page, capsys)
    upload_and_download(page, capsys)
    look_at_one_consumer(page)
    check_layout()
    advice = ask_for_advice(page)
    check_layout()
    send_a_candidate(page, advice)

    for foreign in ({"Origin": "http://other.invalid"}, {"Host": "other.invalid"}):
        connection = http.client.HTTPConnection("127.0.0.1", int(port), timeout=180)
        connection.request("GET", "/", headers=foreign)
        assert connection.getresponse().status == 403
    process = psutil.Process(server.pid)
    assert {socket.laddr.ip for socket in process.net_connections()} == {"127.0.0.1"}
    children = process.children(recursive=True)
    server.terminate()
    assert server.wait(180) == 130
    assert psutil.wait_procs(children, timeout=180)[1] == []
    assert not re.search("Outward|Traceback", Path("errors.txt").read_text())


def click(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def type_in(page, label, text):
    box = page.get_by_role("spinbutton", name=label)
    box.fill(text)
    box.press("Enter")


def wait_until_idle(page):
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")


def shows_the_run_of(page, wanted):
    expect(page.locator(".lead:visible")).to_have_text(lead(abm.simulate(wanted)))


def shows_the_error_of(page, capsys, setting):
    """Below its control, and in place of the results."""
    capsys.readouterr()
    assert main(["run", "--set", setting]) == 2
    message = capsys.readouterr().err.strip().removeprefix("Error: ")
    expect(page.locator(".abm .error")).to_have_text([message, message])
    expect(page.locator(".st-key-controls-season .error")).to_be_visible()
    expect(page.locator(".abm .error").last).to_be_in_viewport(ratio=0.99)


def download(page, name):
    with page.expect_download() as started:
        click(page, name)
    started.value.save_as(started.value.suggested_filename)
    return Path(started.value.suggested_filename)


def move_the_rebate_and_compare(page):
    dearer = scenario(contract__rebate_price=0.5)
    shows_the_run_of(page, scenario())
    click(page, "Pin this scenario")
    expect(page.get_by_text("This scenario is pinned")).to_be_visible()
    type_in(page, "Replications", "3")
    page.get_by_role("slider", name="Rebate price").press("PageUp")
    shows_the_run_of(page, dearer)
    gaps = abm.compare(scenario(), dearer, replications=3, workers=1).differences
    low, high = gaps.set_index("metric").loc["welfare", ["low", "high"]]
    expect(page.get_by_text(change_interval_text("welfare", low, high))).to_be_visible()
    wait_until_idle(page)
    assert abm.Scenario.from_file(download(page, "Download scenario")) == dearer


def type_a_bad_price(page, capsys):
    click(page, "Unpin")
    type_in(page, "Rebate price", "-1")
    shows_the_error_of(page, capsys, "contract.rebate_price=-1")


def upload_and_download(page, capsys):
    Path("bad.csv").write_text(BAD)
    Path("good.csv").write_text(GOOD)
    page.locator("summary", has_text="Your tables").click()
    table = page.locator(".st-key-consumers-file input[type=file]")
    table.set_input_files("bad.csv")
    expect(page.get_by_test_id("stFileUploader").first).to_contain_text("bad.csv")
    expect(page.get_by_role("spinbutton", name="Rebate price")).to_have_value("-1")
    type_in(page, "Rebate price", "0.4")
    shows_the_error_of(page, capsys, "consumers.file=bad.csv")

    wanted = scenario(contract__rebate_price=0.4, consumers__file="good.csv")
    table.set_input_files("good.csv")
    shows_the_run_of(page, wanted)
    for name in ("<i>x", "=1+1", "**b**"):
        expect(page.get_by_role("rowheader", name=name)).to_be_visible()
    wait_until_idle(page)
    report = download(page, "Download report").read_text("utf-8")
    assert "&lt;i&gt;x" in report and "uploads" not in report + page.inner_text("body")
    zipfile.ZipFile(download(page, "Download scenario with tables")).extractall("sent")
    assert main(["run", "sent/scenario.toml", "--json", "--quiet"]) == 0
    assert json.loads(capsys.readouterr().out) == abm.simulate(wanted).summary


def look_at_one_consumer(page):
    page.get_by_role("tab", name="One consumer").click()
    expect(page.get_by_text("does best to report 8.67 kWh")).to_be_visible()
    page.get_by_role("slider", name="Chance of a call").press("End")
    expect(page.get_by_text("does best to report 16 kWh")).to_be_visible()


def ask_for_advice(page):
    page.get_by_role("tab", name="Advice").click()
    click(page, "Advise")  # for typical homes
    expect(page.get_by_text(re.compile(r"[1-9]\d* of about [\d,]+ seasons"))).to_be_visible()
    click(page, "Cancel")
    expect(page.get_by_text("Cancelled.")).to_be_visible()

    def upload(file):
        page.locator(".st-key-meters input[type=file]").set_input_files(file)
        expect(page.locator(".st-key-meters")).to_contain_text(file.name)
        wait_until_idle(page)

    upload(Path("bad.csv"))
    click(page, "Advise")
    expect(page.locator(".abm .error:visible")).to_have_text(re.compile(r"^bad\.csv"))
    page.get_by_role("button", name="Remove bad.csv").click()
    upload(meter_file(Path("meters.csv")))
    type_in(page, "Cut of peak load", "4")
    wait_until_idle(page)
    click(page, "Advise")
    advice = abm.advise("meters.csv", cut=0.04, workers=1)
    expect(page.get_by_role("heading", name=headline(AdviceView(advice)))).to_be_visible()
    expect(page.get_by_role("heading", name="What was measured")).to_be_visible()
    wait_until_idle(page)
    assert download(page, "Download memo").read_text("utf-8") == abm.report_html(advice)
    return advice


def send_a_candidate(page, advice):
    best = advice.candidate(advice.summary["recommended"])
    click(page, "Send to the season")
    shows_the_run_of(page, abm.Scenario.from_file(advice.save("advice") / best["scenario"]))
    price = page.get_by_role("spinbutton", name="Rebate price")
    expect(price).to_have_value(f"{best['rebate_price']:g}")
