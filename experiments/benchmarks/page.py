"""How soon the what-if page answers a slider move: python -m experiments.benchmarks.page

A move is timed in headless Chromium, from the key press until the new numbers show, and until the
last picture has come. The yardstick is a new process that imports the market's engine.
"""

import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from experiments.benchmarks.timing import (
    Timing,
    interleave,
    new_process,
    print_machine,
    print_ratio,
)

TARGET = 3
REPEATS = 7
PATIENCE_MS = 120_000
SHOWN = """([selector, before]) => {
    const last = [...document.querySelectorAll(selector)].at(-1);
    const now = last?.src ?? last?.textContent;
    return now !== before && now;
}"""
NUMBERS, LAST_PICTURE = ".abm .lead", ".abm img[alt$='by their gain']"


@contextmanager
def served():
    command = [sys.executable, "-m", "abm", "app", "--port", "0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen(command, **pipes) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


def measure(page):
    slider, seen = page.get_by_role("slider", name="Rebate price"), {}

    def wait_for_new(selector):
        found = page.wait_for_function(SHOWN, arg=[selector, seen.get(selector)], polling=20)
        seen[selector] = found.json_value()

    def move():
        slider.press("ArrowRight")  # always to a new price, which nothing can have cached
        wait_for_new(NUMBERS)

    wait_for_new(NUMBERS)
    wait_for_new(LAST_PICTURE)
    numbers, pictures, engine = interleave(
        move,
        lambda: wait_for_new(LAST_PICTURE),
        new_process("-c", "import abm.market.model"),
        repeats=REPEATS,
    )
    whole = Timing([a + b for a, b in zip(numbers.seconds, pictures.seconds, strict=True)])
    met = [
        print_ratio("New numbers / import abm.market.model", numbers, engine, at_most=TARGET),
        print_ratio("Whole page / import abm.market.model", whole, engine, at_most=TARGET),
    ]
    return all(met)


def main():
    if not (chromium := shutil.which("chromium")):
        sys.exit("This benchmark needs chromium on PATH.")
    print_machine()
    with served() as url, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.goto(url)
        return 0 if measure(page) else 1


if __name__ == "__main__":
    sys.exit(main())
