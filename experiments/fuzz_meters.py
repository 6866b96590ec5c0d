"""Feed damaged files to the readers of meter and operator files. Only InputError may come back.

    python -m experiments.fuzz_meters [PARSER...] [--seconds 180] [--seed 1]

Run it from the repository's root, as it starts from the tests' made-up files. Each new failure is
saved under results/runs/fuzz/, and the exit status is then 1.
"""

import argparse
import gzip
import io
import json
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import pandas as pd

import abm
from tests.inputs.meters import homes
from tests.inputs.meters.exports import EXPORTS
from tests.inputs.meters.formats.test_rules import FEEDS, SITES
from tests.inputs.meters.sheets import test_tables
from tests.inputs.meters.sheets.test_ordinary import READ

FAILURES = Path("results", "runs", "fuzz")
TOKENS = [
    *(b"", b" ", b"\n", b"\r", b"\t", b",", b";", b'"', b"'", b"\x00", b"\x1f", b"\xff", b"{n}"),
    *(b"0", b"-1", b"1e308", b"1e-320", b"nan", b"inf", b"9" * 25, b"1,234", b"0.5", b"1700000000"),
    *(b"24:00", b"99:99", b"00:00", b"12 PM", b"+14:00", b"Z", b"17:00-17:30", b"UTC", b"45000"),
    *(b"1970-01-01", b"2099-12-31", b"0001-01-01", b"31/02/2024", b"20240229", b"Total", b"kW"),
    *(b"MWh", b"export", b"gas", b"Date", b"End", b"Period", b"id", b"200", b"300", b"400", b"N"),
    *(b"400,1,9,N", b"<entry>", b"</entry>", b"&amp;", b"<!DOCTYPE a>", b"FFFFFFFF", b"3E0E2000"),
    *(text.encode() for text in ("٣", "²", "\u2028", "\ufeff", "−5", "İ")),
]
SHARED_OPTIONS = {
    "window": ["22:00-02:00", "00:00-24:00", "17:10-17:20", "01:00-03:00"],
    "column": ["1", "2", "3", "5"],
    "time_column": ["1", "2", "3"],
    "unit": ["W", "kWh"],
    "stamps": ["start", "end"],
    "interval": [0.5, 15, 60, 1440],
    "date_order": ["dmy", "mdy", "ymd"],
    "decimal": ["point", "comma"],
    "timezone": ["America/Santiago", "+05:45"],
    "file_timezone": ["UTC", "Europe/Paris"],
    "duplicates": ["first", "last", "add"],
}
METER_OPTIONS = SHARED_OPTIONS | {
    "id_column": ["1", "2", "4"],
    "channel_column": ["1", "3", "4"],
    "channel": ["all", "B1", "export", "table 2"],
    "layout": ["rows", "columns"],
    "values": ["interval", "cumulative"],
    "negative": ["zero", "missing", "flip"],
    "files": ["separate", "one-meter"],
    "keep_flagged": [True],
    "holidays": ["US-CA"],
}
GOAL_OPTIONS = SHARED_OPTIONS | {"above": [0, 0.5], "peak_share": [0.05]}


def damage(data, rng):
    for _ in range(rng.choice([1, 1, 1, 2, 3, 8])):
        # Half of the changes fall near the top, where the layout is decided.
        at = rng.randrange(min(len(data), rng.choice([500, len(data)])) + 1)
        data = rng.choice([damage_bytes, damage_word, damage_rows])(data, at, rng)
    return data


def damage_bytes(data, at, rng):
    kind = rng.choice(["change", "insert", "delete"])
    if kind == "change":
        return data[:at] + rng.randbytes(1) + data[at + 1 :]
    if kind == "insert":
        return data[:at] + rng.choice(TOKENS) + data[at:]
    return data[:at] + data[at + rng.choice([1, 5, 100, len(data)]) :]


def damage_word(data, at, rng):
    """Replace the next cell or word: there, or wherever it stands."""
    word = re.compile(rb"[^,;\n<>]+" if rng.random() < 0.6 else rb"\w+").search(data, at)
    if not word:
        return damage_rows(data, at, rng)
    if rng.random() < 1 / 3:
        return data.replace(word[0], rng.choice(TOKENS))
    return data[: word.start()] + rng.choice(TOKENS) + data[word.end() :]


def damage_rows(data, at, rng):
    rows, row = data.split(b"\n"), data.count(b"\n", 0, at)
    kind = rng.choice(["copy", "reverse or thin out", "delete"])
    if kind == "copy":
        rows.insert(rng.randrange(len(rows)), rows[row])
    elif kind == "reverse or thin out":
        rows[row:] = rows[row :: rng.choice([-1, 2, 7, 48])]
    else:
        del rows[row : row + rng.choice([1, 3, 50])]
    return b"\n".join(rows)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return packed.getvalue()


def two_days():
    """Hourly, and with a clock change."""
    return homes.home("2023-11-04", 2, 60, "America/New_York")


def table_samples():
    samples = []
    for make, options in EXPORTS.values():
        text = make()[0]
        if not text.startswith(("<", "100,")):  # Green Button and NEM12 have their own
            samples.append(("".join(text.splitlines(keepends=True)[:250]), options))
    return samples


def rearranged_samples():
    return [(text, {}) for text, _ in READ.values()]


def structure_samples():
    cases = [*test_tables.READ.values(), *test_tables.STOPPED.values()]
    texts = [text for text, _ in cases if isinstance(text, str)]
    texts += [test_tables.registers(*case) for case in test_tables.REGISTERS.values()]
    return [(text, {}) for text in texts]


def green_button_samples():
    use = two_days()
    texts = [homes.green_button(*series) for series, _ in FEEDS.values()]
    texts.append(homes.green_button(("1", {}, use), ("1", {"flowDirection": 19}, use[:3])))
    return [(text, {}) for text in texts]


def nem12_samples():
    use = homes.home(days=2)
    texts = ["".join(files) for files, _ in SITES.values()]
    texts.append(homes.nem12(*(("N1", code, "kWh", use) for code in ("E1", "B1", "E2"))))
    return [(text, {}) for text in texts]


def packed_samples():
    text = homes.plain(two_days()).encode()
    frame = pd.read_csv(io.BytesIO(text), parse_dates=["time"])
    book = io.BytesIO()
    frame.to_excel(book, index=False)
    members = {"a.csv": text, "b.csv": homes.plain(homes.home("2023-11-04", 2, 60, seed=1))}
    methods = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
    files = [zipped(members, method) for method in methods]
    files.append(zipped({"in.zip": zipped(members)}, zipfile.ZIP_STORED))
    files += [gzip.compress(text), book.getvalue(), frame.to_parquet()]
    return [(data, {}) for data in files]


def goal_samples():
    use = two_days()
    requests = homes.lines(
        "Date,From,To,Required MW",
        (f"{r.start:%d %b %Y,%H:%M},{r.end:%H:%M},{r.wh}" for r in use[5::3]),
    )
    loads = [(text, {"above": 0.001, "column": "2"}) for text, _ in table_samples()]
    typical = [(requests, {}), (homes.plain(use), {"above": 0.001})]
    return loads + typical * 20  # so that they are not lost among the others


# For each parser, what gives its sound files: their text or bytes, and the options that read them.
SAMPLES = {
    "table": table_samples,
    "rearranged": rearranged_samples,
    "structures": structure_samples,
    "green-button": green_button_samples,
    "nem12": nem12_samples,
    "packed": packed_samples,
    "goals": goal_samples,
}


def damage_inside(data, rng):
    """Damage a member and pack it again, so that its checksum holds."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name = rng.choice([name for name in members if "sheet" in name] or list(members))
    return zipped(members | {name: damage(members[name], rng)})


def fuzz(parser, seconds, seed, folder):
    rng, outcomes, failures = random.Random(seed), Counter(), set()
    starts, path, stop = SAMPLES[parser](), Path(folder, "case"), time.monotonic() + seconds
    read = abm.read_goals if parser == "goals" else abm.read_meters
    choices = GOAL_OPTIONS if parser == "goals" else METER_OPTIONS
    while time.monotonic() < stop:
        data, options = rng.choice(starts)
        data = data.encode() if isinstance(data, str) else data
        inside = data.startswith(b"PK") and rng.random() < 0.5
        data = damage_inside(data, rng) if inside else damage(data, rng)
        keys = rng.sample(list(choices), rng.choice([0, 0, 1, 2, 4]))
        options = options | {key: rng.choice(choices[key]) for key in keys}
        options |= {} if parser == "goals" else {"days": "all"}
        path.write_bytes(data)
        try:
            json.dumps(read(path, **options).summary, allow_nan=False)
            outcomes["read"] += 1
        except abm.InputError:
            outcomes["refused"] += 1
        except Exception as error:
            outcomes["FAILED"] += 1
            frames = traceback.extract_tb(error.__traceback__)
            place = [frame for frame in frames if "site-packages" not in frame.filename][-1]
            key = (place.filename, place.lineno, type(error))
            if key not in failures:
                failures.add(key)
                FAILURES.mkdir(parents=True, exist_ok=True)
                saved = FAILURES / f"{parser}-{seed}-{len(failures)}"
                saved.write_bytes(data)
                print(f"{saved} {options}\n  {place.filename}:{place.lineno} {error!r:.200}")
    print(f"{parser}: {dict(outcomes)}", flush=True)
    return len(failures)


def main():
    parsers = list(SAMPLES)
    command = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    command.add_argument("parsers", nargs="*", metavar="PARSER", help=", ".join(parsers))
    command.add_argument("--seconds", type=float, default=180, help="for each parser")
    command.add_argument("--seed", type=int, default=1)
    args = command.parse_args()
    if unknown := set(args.parsers) - set(parsers):
        command.error(f"{unknown.pop()} is not one of {', '.join(parsers)}")
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as folder:
        failed = [fuzz(name, args.seconds, args.seed, folder) for name in args.parsers or parsers]
    return int(any(failed))


if __name__ == "__main__":
    sys.exit(main())
