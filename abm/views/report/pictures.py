"""A figure as an image that a page can hold in itself."""

import base64
import io
import threading
import warnings

import matplotlib
from matplotlib.figure import Figure

from abm.views.report.blocks import Picture
from abm.views.style import DPI, PANEL_INCHES

WIDTH_INCHES = 5.0
"""A panel is drawn narrower than alone, so that its text can still be read on a phone."""
LARGEST_DRAWING = 80_000
"""The bytes of SVG above which a figure goes in as pixels."""

# Matplotlib's settings belong to the process, and the what-if page draws in a thread per visitor.
_DRAWING = threading.Lock()


def picture(figure: Figure, description: str, narrow: bool = True) -> Picture:
    """`description` stands in for the image. With `narrow`, a single panel is made narrower."""
    width, height = figure.get_size_inches()
    wide = bool(width > 1.5 * PANEL_INCHES[0])
    if narrow and width == PANEL_INCHES[0]:
        figure.set_size_inches(WIDTH_INCHES, height)
    # Text stays text, so the reader's fonts supply any script that Matplotlib's font lacks.
    settings = {"svg.fonttype": "none", "svg.hashsalt": "abm"}
    with _DRAWING, matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        if layout := figure.get_layout_engine():  # or savefig would draw everything twice
            layout.execute(figure)
            figure.set_layout_engine(None)
        kind, image = "svg+xml", io.BytesIO()
        figure.savefig(image, format="svg", metadata={"Date": None}, dpi=DPI)
        if image.tell() > LARGEST_DRAWING:
            kind, image = "png", io.BytesIO()
            figure.savefig(image, format="png", dpi=DPI)
    encoded = base64.b64encode(image.getvalue()).decode()
    return Picture(f"data:image/{kind};base64,{encoded}", description, wide)
