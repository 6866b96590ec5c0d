"""The peak-time rebate: a rebate on a baseline that is estimated from past use.

    X, Y   the estimate is the mean of the `highest` X of the last `days` Y uncalled rounds
    o·p2   what an extra kWh in an uncalled round earns later, under a plain mean (X = Y)

`rules` has the keys, `estimate` and `control` the baseline, `netting` the season's balance, and
`strategies` and `choices` the gaming. The other symbols are those of `utility`.
"""
