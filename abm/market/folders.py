"""The released path of `abm.results.folders`."""

from abm.results.folders import *  # noqa: F403
