"""What every plot shares: its palette, its style, and its way out as SVG."""

import io
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Concatenate, ParamSpec

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Tags own red, yellow and green, so nothing else is drawn in them.
INK, MUTED, BLUE, PALE, RULE, ORANGE = "#1a2230", "#566072", "#1f5fa8", "#c9dcf2", "#e1e5eb", "#b45309"
TAG_COLORS = {"green": "#2e8540", "yellow": "#d9a400", "red": "#c62828"}
# In inches. The style sheet reserves the same proportions, so that the page does not jump as charts arrive.
TALL, WIDE = (4.4, 4.8), (4.4, 3.2)

_FONT = "DejaVu Sans"
_READERS_FONT = b"-apple-system, BlinkMacSystemFont, 'Segoe UI', Roboto, Arial, sans-serif"
_STYLE: dict[Any, Any] = {
    "font.family": _FONT,
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "quaketag",
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.titlesize": "medium",
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": RULE,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
    "legend.fontsize": "medium",
    "legend.handlelength": 1.3,
    "legend.handletextpad": 0.4,
    "legend.columnspacing": 1.0,
    "legend.borderpad": 0.25,
}
# Matplotlib's settings and font cache belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()

P = ParamSpec("P")


def svg_of(draw: Callable[[], Figure], font_size: float = 10) -> bytes:
    """Draw a figure in the one style. Without pyplot it needs no display."""
    svg = io.BytesIO()
    with _ONE_AT_A_TIME, mpl.rc_context(_STYLE | {"font.size": font_size}):
        draw().savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    # The reader's own font is narrower than the one that the text was laid out in, so it fits.
    return svg.getvalue().replace(f"'{_FONT}'".encode(), _READERS_FONT)


def chart(
    size: tuple[float, float],
) -> Callable[[Callable[Concatenate[Figure, P], None]], Callable[P, bytes]]:
    """Turn a function that paints a page's chart into one that returns the SVG."""

    def decorate(paint: Callable[Concatenate[Figure, P], None]) -> Callable[P, bytes]:
        def painted(*args: P.args, **kwargs: P.kwargs) -> Figure:
            paint(figure := Figure(figsize=size, layout="constrained"), *args, **kwargs)
            return figure

        return lambda *args, **kwargs: svg_of(partial(painted, *args, **kwargs), font_size=12)

    return decorate


def panels(title: str, note: str, count: int = 1, columns: int = 1) -> tuple[Figure, Sequence[Axes]]:
    """`note` says where the data came from, so that a plot copied into a report still says it."""
    columns = min(columns, count)
    rows = -(-count // columns)
    size = (8, 4.8) if count == 1 else (max(3.7 * columns, 8), 2.7 * rows + 1)
    figure = Figure(figsize=size, layout="constrained")
    figure.suptitle(title, fontweight="bold")
    figure.supxlabel(note, fontsize="small", color=MUTED)
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
    for each in axes:
        each.grid()
    return figure, axes
