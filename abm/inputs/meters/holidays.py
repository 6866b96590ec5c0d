"""The public holidays of a country or a region."""

import re
import warnings

import numpy as np

from abm.errors import InputError, suggestion
from abm.inputs.tables.cells import shown


class Holidays:
    def __init__(self, place: str) -> None:
        """`place` is an ISO 3166 code such as CH, or GB-SCT with a region."""
        import holidays

        country, region = [*re.split("[-_]", str(place).strip().upper(), maxsplit=1), ""][:2]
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
        self._calendar = holidays.country_holidays(country, subdiv=regions.get(region))

    def fall_on(self, day: np.ndarray) -> np.ndarray:
        """`day` counts from 1970."""
        days, which = np.unique(day, return_inverse=True)
        with warnings.catch_warnings(action="ignore"):  # of years that a calendar covers in part
            found = [each in self._calendar for each in days.astype("datetime64[D]").tolist()]
        return np.array(found, dtype=bool)[which]

    def __str__(self) -> str:
        return self._name
