"""The released path of `abm.scenario.portfolio`."""

from abm.scenario.portfolio import *  # noqa: F403
