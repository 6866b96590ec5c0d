import re
from itertools import combinations

import pytest
from matplotlib.colors import to_rgb

from abm.views.paper.files import FIGURES


@pytest.mark.parametrize("name", FIGURES)
def test_a_figure_has_units_a_legend_and_lines_that_survive_gray_print(name, tables):
    figure = FIGURES[name](tables[name])
    for ax in figure.axes:
        for label in (ax.get_xlabel(), ax.get_ylabel()):
            assert re.search(r"\(.+\)$|probability", label)
        assert ax.get_legend() or figure.legends
        lines = [line for line in ax.lines if not line.get_label().startswith("_")]
        for line in lines:
            red, green, blue = to_rgb(line.get_color())
            assert 0.3 * red + 0.59 * green + 0.11 * blue < 0.55
        for pair in combinations(lines, 2):
            assert len({(x.get_linestyle(), x.get_linewidth(), x.get_marker()) for x in pair}) == 2


def test_figure_7_names_every_region(tables):
    data = tables["figure7_strategies"]
    figure = FIGURES["figure7_strategies"](data)
    for column, (_, part) in enumerate(data.groupby("gamma")):
        called, crossed = figure.axes[column::2]
        letters = {text.get_text() for ax in (called, *called.child_axes) for text in ax.texts}
        assert letters == set(part.strategy_if_called)
        crossings = part.strategy_if_not_called + "∩" + part.strategy_if_called
        assert {text.get_text() for text in crossed.texts} == set(crossings)
