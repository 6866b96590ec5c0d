"""A trial on real homes: drawing who is called, and measuring what they cut.

Before the trial, `planning.pilot` takes these steps:

1. Check the options, and draw who is called in each event (`design`).
2. Rehearse that design on past peak days, for the margin to expect and the cost (`planning`).

After it, `measuring.measure` takes these:

1. Line up the file of calls with the meters and their days (`assignment`).
2. Set the called against the uncalled (`estimator`), with an interval from `jackknife`.
3. Do the same by event and by price, in the hours around events, and as a placebo (`measuring`).

The rehearsal uses the same estimator as the measurement. `result` has both answers and their
folders, and `abm.views.pilots` puts them into words.
"""
