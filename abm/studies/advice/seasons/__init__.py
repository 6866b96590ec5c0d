"""The homes and the days that the advice is for.

`metered` replays the user's meters, and `drawn` makes up days where there are too few or none. Both
give a `season.PoolSeason`. `variations` changes one to other event days or fewer homes.
"""
