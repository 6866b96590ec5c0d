"""From the figures of many runs to a study's tables.

`outcomes` gathers the runs, `statistics` gives their means and paired differences, and `tables`
lays those out. `values` has what the advice and the pilots use to store typed answers as JSON.
"""
