"""The findings in results/. `make results` builds them.

Each finding is a module that is named as its table, with:

    QUESTION           its heading on the page
    measure(lab)       runs the study, and gives the table that is stored
    draw(table)        the figure
    answer(table)      the words, which take their numbers from the table and `claim` the rest
    highlight(table)   only for the five that open the page: the finding and its condition
    COMMANDS           only if they are not `abm sweep experiments/NAME.toml`
    REAL               only if it needs the public meter files
"""
