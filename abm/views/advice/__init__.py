"""The advice for people: the memo, and what the terminal prints.

`memo` lists the sections in order. It takes the sentences of its first page from `findings`, and
later ones from `doubts` and `basis`, beside `tables` and `plots`. All of them read the advice
through a `view.AdviceView`, and name the programs as `words` does.
"""
