"""The report's charts."""

import io
import warnings
from base64 import b64encode
from collections.abc import Callable

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from obenv.envs.render.style import INK, LATE, OWN, RENTED, SPOILED, STYLE
from obenv.evaluation.studies.design import BEST_KNOWN, BEST_KNOWN_NAME
from obenv.evaluation.studies.statistics import Sample, marked, ranked
from obenv.files.wording import printable

_EMBEDDED_FONTS = {"pdf.fonttype": 42}  # journals refuse the default, Type 3
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def picture(draw: Callable[[Figure], None], size: tuple[float, float], kind: str) -> bytes:
    """A file of the type `kind`, such as "svg", with what `draw` puts on a figure of `size` inches."""
    with matplotlib.rc_context(STYLE | _EMBEDDED_FONTS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(size, layout="constrained")
        file = io.BytesIO()
        draw(figure)
        figure.savefig(file, format=kind, dpi=160, metadata=_UNDATED.get(kind))
    return file.getvalue()


def embedded(svg: bytes) -> str:
    """The picture `svg` as an address that holds it."""
    return f"data:image/svg+xml;base64,{b64encode(svg).decode()}"


def label(name: str) -> str:
    """`name`, short enough for an axis or a legend."""
    return printable(name if len(name) <= 28 else f"…{name[-27:]}")


def cost_chart(agents: dict[str, Sample]) -> bytes:
    """The cost per order of each of `agents`, split by kind, with its interval and the bound."""
    samples = ranked(agents)

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        rows = np.arange(len(samples))
        transport = np.array([sample.per_order("transport_cost") for sample in samples])
        rental = np.array([sample.per_order("rental_cost") for sample in samples])
        delay = np.array([sample.per_order("delay_cost") for sample in samples])
        axes.barh(rows, transport - rental, 0.62, color=OWN, label="own trucks")
        axes.barh(rows, rental, 0.62, transport - rental, color=RENTED, label="rentals")
        axes.barh(rows, delay, 0.62, transport, color=LATE, label="delay")
        if (spoilage := np.array([sample.per_order("spoilage_cost") for sample in samples])).any():
            axes.barh(rows, spoilage, 0.62, transport + delay, color=SPOILED, label="spoilage")
        for row, sample in enumerate(samples):
            cost = sample.estimate()
            if cost.margin is not None:
                axes.errorbar(cost.mean, row, xerr=cost.margin, color=INK, capsize=3, lw=1.2)
            axes.annotate(
                format(cost.mean, ",.2f" if cost.mean < 100 else ",.0f"),
                (cost.mean + (cost.margin or 0), row),
                (5, 0),
                textcoords="offset points",
                va="center",
            )
        if samples[0].gap_to_best_known is not None:
            axes.axvline(samples[0].estimate(BEST_KNOWN).mean, color=INK, lw=1.4, label=BEST_KNOWN_NAME)
        if bound := samples[0].mean("hindsight_bound"):
            axes.axvline(bound, color=INK, ls="--", lw=1, label="hindsight bound")
        axes.set_yticks(rows, [marked(label(sample.agent), sample.saw_future) for sample in samples])
        axes.use_sticky_edges = False
        axes.margins(x=0.08)
        axes.set(xlabel="Cost per delivered order", ylim=(len(rows) - 0.5, -0.5), xlim=(0, None))
        figure.legend(loc="outside upper right", ncols=6)

    return picture(draw, (9, 1.0 + 0.36 * len(samples)), "svg")
