"""What every chart shares: its size, its style, and its way out as SVG."""

import io
import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec

import matplotlib as mpl
from matplotlib.figure import Figure

# Tags own red, yellow and green, so nothing else is drawn in them.
INK, MUTED, BLUE, PALE, RULE, ORANGE = "#1a2230", "#566072", "#1f5fa8", "#c9dcf2", "#e1e5eb", "#b45309"
# In inches. The style sheet reserves the same proportions, so that the page does not jump as charts arrive.
TALL, WIDE = (4.4, 4.8), (4.4, 3.2)

_FONT = "DejaVu Sans"
_READERS_FONT = b"-apple-system, BlinkMacSystemFont, 'Segoe UI', Roboto, Arial, sans-serif"
_STYLE: dict[Any, Any] = {
    "font.family": _FONT,
    "font.size": 12,
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "quaketag",
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.titlesize": 12,
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": RULE,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
    "legend.fontsize": 11.5,
    "legend.handlelength": 1.3,
    "legend.handletextpad": 0.4,
    "legend.columnspacing": 1.0,
    "legend.borderpad": 0.25,
}
# Matplotlib's settings and font cache belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()

P = ParamSpec("P")


def chart(
    size: tuple[float, float],
) -> Callable[[Callable[Concatenate[Figure, P], None]], Callable[P, bytes]]:
    """Turn a function that draws on a figure into one that returns the SVG."""

    def decorate(paint: Callable[Concatenate[Figure, P], None]) -> Callable[P, bytes]:
        @wraps(paint)
        def draw(*args: P.args, **kwargs: P.kwargs) -> bytes:
            svg = io.BytesIO()
            with _ONE_AT_A_TIME, mpl.rc_context(_STYLE):
                figure = Figure(figsize=size, layout="constrained")
                paint(figure, *args, **kwargs)
                figure.savefig(
                    svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
                )
            # The reader's own font is narrower than the one that the text was laid out in, so it fits.
            return svg.getvalue().replace(f"'{_FONT}'".encode(), _READERS_FONT)

        return draw

    return decorate
