"""The probability-of-call contract (Vuelvas, Ruiz and Gruosso 2018).

    b̂, q̂    the reported baseline and the reported use if called (`b_hat`, `q_hat`)
    p2, p3   the rebate and penalty prices
    τ        the tolerance (`tau`)
    π        the announced call probability

    not called, a consumer pays   p·max(b̂, q)
    called, it pays               p·q − p2·(b̂ − q)+ + p3·(|q − q̂| − τ)+

The other symbols are those of `demand.utility`.

    formulas    the payments, and the best use after any report
    contract    those, and the best report, for a pool of consumers
    response    `abm.best_response` and its kin, for consumers outside any market

The rest finds the best report of a consumer that does not know its day:

    search      the search itself, on the integrals of `means`
    uncertain   shares searches among consumers and rounds
    forecasts   does so for consumers with forecasts, through the grid of `table`
"""
