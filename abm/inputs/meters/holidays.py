"""The public holidays of a country or a region."""

import re
import warnings
from collections.abc import Container
from datetime import date

import numpy as np

from abm.errors import InputError, suggestion
from abm.inputs.meters.options import listed_days
from abm.inputs.tables.cells import shown
from abm.system.shell import quote


class Holidays:
    def __init__(self, place: str) -> None:
        """`place` is an ISO 3166 code such as CH, or GB-SCT with a region."""
        import holidays

        country, *rest = re.split("[-_]", str(place).strip().upper(), maxsplit=1)
        region = rest[0] if rest else ""
        known = holidays.list_supported_countries()
        if country not in known:
            raise InputError(
                f"--holidays is {shown(str(place))!r}, but it must be a country's code, perhaps "
                "with a region's, such as FR, GB-ENG or US-CA."
            )
        regions = {name.upper(): name for name in known[country]}
        if region and region not in regions:
            hint = suggestion(region, list(regions)) if regions else "Leave the region out."
            raise InputError(f"--holidays: {country} has no region {shown(region)!r}. {hint}")
        self._name = f"{country}-{region}" if region else country
        self._country = country
        self._calendar = _calendar(country, regions.get(region))
        self._regions = [] if region else list(known[country])  # which may add days

    def fall_on(self, day: np.ndarray) -> np.ndarray:
        """`day` counts from 1970."""
        return _among(day, self._calendar)

    def notes(self, days: np.ndarray) -> list[str]:
        """Which of the metered `days` are left out, and which a region's calendar would add."""
        left_out = self.fall_on(days)
        listed = listed_days(days[left_out]) or "none on these days"
        notes = [f"left out the public holidays of {self}: {listed}."]
        kept = days[~left_out]
        added = {name: _among(kept, _calendar(self._country, name)) for name in self._regions}
        if regions := [name for name in added if added[name].any()]:
            regional = kept[np.any(list(added.values()), axis=0)]
            notes.append(
                f"kept the days that are public holidays only in regions of {self} "
                f"({', '.join(regions)}): {listed_days(regional)}. To leave out those of your "
                f"region, name it, as in --holidays {quote(f'{self}-{regions[0]}')}."
            )
        return notes

    def __str__(self) -> str:
        return self._name


def _calendar(country: str, region: str | None) -> Container[date]:
    import holidays

    calendar = holidays.country_holidays(country, subdiv=region)
    if hasattr(calendar, "include_sundays"):  # for Sweden, some versions have it on
        calendar.include_sundays = False
    return calendar


def _among(day: np.ndarray, calendar: Container[date]) -> np.ndarray:
    days, which = np.unique(day, return_inverse=True)
    with warnings.catch_warnings(action="ignore"):  # of years that a calendar covers in part
        found = [each in calendar for each in days.astype("datetime64[D]").tolist()]
    return np.array(found, dtype=bool)[which]
