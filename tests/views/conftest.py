import shutil
from urllib.parse import urlsplit

import pytest

import abm

PATIENCE_MS = 180_000
SMALL = {"rounds": 8, "consumers.count": 40}


@pytest.fixture(scope="session")
def studies():
    """One small result of each kind of study."""
    cheap = {"contract.rebate_price": 0.2}
    grid = {"contract.rebate_price": [0.3, 0.6]}
    policies = {"<i>x": {}, "=1+1": {"aggregator.policy": "fixed"}}
    scenarios = {"<i>x": abm.Scenario(), "=1+1": abm.Scenario().replace(cheap)}
    aim = {
        "maximize": "welfare",
        "over": {"contract.rebate_price": [0.1, 1.0]},
        "subject_to": ["overreport_ratio <= 0.5"],
        "evaluations": 10,
        "confirmations": 2,
    }
    sweep = abm.Study(set=SMALL, replications=3, grid=grid, policies=policies)
    return {
        "sweep": abm.sweep(sweep, workers=1),
        "compare": abm.compare(scenarios, replications=3, changes=SMALL, workers=1),
        "design": abm.design(abm.Study(set=SMALL, replications=2, design=aim), workers=1),
    }


@pytest.fixture
def page():
    """A page of headless Chromium. A request beyond loopback is stopped, and fails the test."""
    if not (chromium := shutil.which("chromium")):
        pytest.skip("there is no chromium on PATH")
    from playwright.sync_api import expect, sync_playwright

    outward = []

    def is_outward(url):
        return urlsplit(url).hostname not in (None, "127.0.0.1")

    def stop(route):
        outward.append(route.request.url)
        route.abort()

    def blocked(message):
        if "Content Security Policy" in message.text:
            outward.append(message.text)

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, timeout=PATIENCE_MS)
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        page.set_default_timeout(PATIENCE_MS)
        page.route(is_outward, stop)
        page.on("console", blocked)
        yield page
        browser.close()
    assert outward == []


@pytest.fixture
def check_layout(page):
    """At both widths, no block or cell passes the window's edge or its own, and no two overlap."""
    faults = """() => {
        const parts = [...document.querySelectorAll('.abm .blocks > :not(section), .abm td')]
            .filter(part => part.checkVisibility());
        const box = part => part.getBoundingClientRect();
        const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
            && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
        const blocks = parts.filter(part => part.tagName != 'TD');
        return [
            ...parts.length ? [] : ['nothing is shown'],
            ...parts.filter(p => box(p).right > innerWidth || p.scrollWidth > p.clientWidth + 1),
            ...parts.filter(p => p.tagName == 'IMG' && !(p.alt && p.naturalWidth)),
            ...blocks.filter(a => blocks.some(b => a != b && meet(box(a), box(b)))),
        ].map(part => part.outerHTML?.slice(0, 200) ?? part);
    }"""

    def check():
        from playwright.sync_api import TimeoutError

        for width in (400, 1280):
            page.set_viewport_size({"width": width, "height": 900})
            try:
                page.wait_for_function(f"() => !({faults})().length", timeout=PATIENCE_MS / 6)
            except TimeoutError:
                pytest.fail(f"At {width} pixels: {page.evaluate(faults)}")

    return check
