"""Which program, at what price, and how sure: every candidate priced for the same net cut.

`run.run_advice` takes these steps:

1. Check what was asked (`question`), and read a measured pilot if there is one (`pilot`).
2. Make a season of the user's meters, or of typical homes (`seasons`).
3. For each candidate (`programs`), search for the lowest price that reaches the goal. `pricing` has
   one search, `contest` takes all of them in step, and `trials` makes the runs.
4. Measure each at its price on fresh seasons, rank them and recommend one (`verdict`).
5. Try what might unsettle that: other days, other cases, other prices and fewer homes. `advisor`
   leads steps 3 to 5.
6. Gather the typed `answer`, and store it with its tables (`result`).

A *candidate* is a program that might be recommended. A *case* is a set of assumptions about the
homes, such as that many game. A *trial* is one candidate at one price in one case, and a *run* is
one simulated season of a trial. `abm.views.advice` puts the answer into words.
"""
