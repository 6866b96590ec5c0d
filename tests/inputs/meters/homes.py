"""Made-up homes, and their right answers worked out with no code of the product."""

import random
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import accumulate
from zoneinfo import ZoneInfo

import pytest


@dataclass(frozen=True)
class Reading:
    start: datetime  # local, with its zone
    end: datetime
    wh: int

    @property
    def kwh(self):
        return self.wh / 1000

    @property
    def comma(self):
        return str(self.kwh).replace(".", ",")

    @property
    def utc(self):
        return self.start.astimezone(UTC)

    @property
    def watts(self):
        return self.wh * 3600 // int(self.end.timestamp() - self.start.timestamp())


def home(first="2024-01-11", days=6, minutes=30, zone="UTC", seed=0):
    """Whole local days of readings."""
    local, rng, step = ZoneInfo(zone), random.Random(seed), timedelta(minutes=minutes)
    midnight = datetime.fromisoformat(first).replace(tzinfo=local)
    now, stop = (moment.astimezone(UTC) for moment in (midnight, midnight + timedelta(days)))
    readings = []
    while now < stop:
        wh = rng.randrange(1, 30 * minutes)
        readings.append(Reading(now.astimezone(local), (now + step).astimezone(local), wh))
        now += step
    return readings


def by_day(readings):
    days = defaultdict(list)
    for reading in readings:
        days[reading.start.date()].append(reading)
    return days


def window_kwh(readings, hours=range(17, 20)):
    return {
        str(day): sum(r.wh for r in of_day if r.start.hour in hours) / 1000
        for day, of_day in by_day(readings).items()
    }


def assert_holds(data, *homes):
    """`data`, read with days="all", has just these homes, in the order of their names."""
    assert data.summary["meters"] == len(homes)
    assert data.summary["total_kwh"] == pytest.approx(sum(r.kwh for h in homes for r in h))
    for (_, rows), readings in zip(data.days.groupby("consumer_id"), homes, strict=True):
        for column, hours in (("baseline_kwh", range(17, 20)), ("adjustment_kwh", range(13, 16))):
            found = dict(zip(rows["date"], rows[column], strict=True))
            assert found == pytest.approx(window_kwh(readings, hours))


def lines(*parts):
    """Text from lines and from iterables of lines."""
    return "".join(
        f"{row}\n" for part in parts for row in ([part] if isinstance(part, str) else part)
    )


def plain(readings, header="time,kWh"):
    return lines(header, (f"{r.start:%Y-%m-%d %H:%M},{r.kwh}" for r in readings))


def green_button(*series, clock=True):
    """Each series is a usage point's name, fields of its ReadingType, and its readings."""

    def entry(address, content, *related):
        links = [("self", address), *(("related", other) for other in related)]
        tags = "".join(f'<link rel="{role}" href="{href}"/>' for role, href in links)
        return f"<entry>{tags}<content>{content}</content></entry>"

    def fields(tag, values):
        inner = "".join(f"<espi:{key}>{value}</espi:{key}>" for key, value in values.items())
        return f"<espi:{tag}>{inner}</espi:{tag}>"

    entries = []
    if clock:  # New York
        rules = {"dstStartRule": "360E2000", "dstEndRule": "B40E2000", "dstOffset": 3600}
        entries.append(
            entry("/Time/1", fields("LocalTimeParameters", rules | {"tzOffset": -18000}))
        )
    for name in dict.fromkeys(name for name, *_ in series):
        entries.append(entry(f"/UsagePoint/{name}", fields("UsagePoint", {})))
    for number, (name, kind, readings) in enumerate(series):
        address = f"/UsagePoint/{name}/MeterReading/{number}"
        kind = {"uom": 72, "flowDirection": 1, "powerOfTenMultiplier": 0} | kind
        block = ""
        for r in readings:
            start, end = int(r.start.timestamp()), int(r.end.timestamp())
            period = f"<espi:duration>{end - start}</espi:duration><espi:start>{start}</espi:start>"
            value = round(r.wh / 10 ** kind["powerOfTenMultiplier"])
            block += fields("IntervalReading", {"timePeriod": period, "value": value}) + "\n"
        entries += [
            entry(address, "<espi:MeterReading/>", f"/ReadingType/{number}"),
            entry(f"/ReadingType/{number}", fields("ReadingType", kind)),
            entry(
                f"{address}/IntervalBlock/1", f"<espi:IntervalBlock>{block}</espi:IntervalBlock>"
            ),
        ]
    return lines(
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<feed xmlns="http://www.w3.org/2005/Atom" xmlns:espi="http://naesb.org/espi">',
        entries,
        "</feed>",
    )


def nem12(*channels):
    """Each channel is an NMI, a suffix, a unit and readings."""
    rows = ["100,NEM12,202402010900,MDP,RETAILER"]
    for nmi, suffix, unit, readings in channels:
        minutes = (readings[0].end - readings[0].start).seconds // 60
        rows.append(f"200,{nmi},E1B1,1,{suffix},N1,SERIAL9,{unit},{minutes},")
        for day, of_day in by_day(readings).items():
            values = ",".join(str(r.wh if unit.lower() == "wh" else r.kwh) for r in of_day)
            rows.append(f"300,{day:%Y%m%d},{values},A,,,20240201090000,")
    return lines(rows, "900")


def counted(readings):
    """Each reading with its number in the day, from 1."""
    return [(n, r) for of_day in by_day(readings).values() for n, r in enumerate(of_day, 1)]


def totals(readings, start=4_321_000):
    """The register at every boundary."""
    moments = [readings[0].start, *(r.end for r in readings)]
    return list(zip(moments, accumulate((r.wh for r in readings), initial=start), strict=True))
