"""The look that pictures, charts and pages share. The colours stay apart under common colour blindness."""

from typing import Any

INK = "#22303c"
FAINT = "#dde3e8"
OWN = "#0072b2"
RENTED = "#e69f00"
LATE = "#c2352b"
SPOILED = "#cc79a7"
URGENCY_COLOURS = ("#08476b", "#2b8cbe", "#8fc6dd", "#d3e6ee")
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6b6b6b")

STYLE: Any = {
    "axes.edgecolor": "#9aa7b1",
    "axes.labelcolor": INK,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "font.size": 9,
    "legend.frameon": False,
    "svg.hashsalt": "obenv",
    "text.color": INK,
    "text.parse_math": False,  # a dollar sign in a name is only that
    "xtick.color": INK,
    "ytick.color": INK,
}
