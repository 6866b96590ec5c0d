"""The probability-of-call contract (Vuelvas, Ruiz and Gruosso 2018).

    b̂, q̂    the reported baseline and the reported use if called (`b_hat`, `q_hat`)
    p2, p3   the rebate and penalty prices
    τ        the tolerance (`tau`)
    π        the announced call probability

    not called, a consumer pays   p·max(b̂, q)
    called, it pays               p·q − p2·(b̂ − q)+ + p3·(|q − q̂| − τ)+

The other symbols are those of `utility`.
"""
