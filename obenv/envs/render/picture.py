"""`rgb_array` rendering, which needs no display."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from obenv.envs.render.style import FAINT, INK, OWN, RENTED, STYLE, URGENCY_COLOURS
from obenv.envs.render.text_view import URGENCY_NAMES, clock_text, headline
from obenv.files.wording import printable
from obenv.problem.geography import map_points, waypoints
from obenv.problem.scenario import Scenario
from obenv.sim.state import RENTAL, State
from obenv.sim.trips import route_of

SIZE_INCHES = (9.6, 5.44)
DPI = 100  # both sides are multiples of 16 pixels, as video encoders prefer
MOST_LABELS = 12


def draw(state: State, scenario: Scenario) -> np.ndarray:
    """A picture of `state`, which plays `scenario`, as rows of RGB pixels."""
    with matplotlib.rc_context(STYLE):
        figure = Figure(SIZE_INCHES, DPI)
        grid = figure.add_gridspec(2, 2, left=0.02, right=0.98, top=0.83, bottom=0.12, wspace=0.24, hspace=0.5)
        epoch, score = headline(state, scenario)
        figure.text(0.02, 0.945, epoch, size=13, weight="bold")
        figure.text(0.02, 0.9, score[0].upper() + score[1:], size=11)
        _draw_map(figure.add_subplot(grid[:, 0]), state, scenario)
        docks = figure.add_subplot(grid[0, 1])
        zones = figure.add_subplot(grid[1, 1])
        _draw_bars(docks, "Unshipped orders", state.backlog["orders"], scenario.dock_name)
        _draw_bars(zones, "Containers to pick", state.zone_backlog, scenario.zone_name)
        urgencies = [Patch(color=c, label=name) for c, name in zip(URGENCY_COLOURS, URGENCY_NAMES, strict=True)]
        figure.legend(handles=urgencies, loc="lower right", ncols=4)
        figure.legend(
            handles=[Patch(color=OWN, label="own truck"), Patch(color=RENTED, label="rental")],
            loc="lower left",
            ncols=2,
        )
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        return np.asarray(canvas.buffer_rgba())[:, :, :3].copy()


def _draw_bars(axes: Any, title: str, counts: np.ndarray, name_of: Any) -> None:
    rows = np.arange(len(counts))
    ends = counts.cumsum(axis=1)
    for level, colour in enumerate(URGENCY_COLOURS):
        axes.barh(rows, counts[:, level], 0.7, ends[:, level] - counts[:, level], color=colour)
    labelled = rows[:: -(-len(rows) // MOST_LABELS)]
    axes.set_yticks(labelled, [printable(name_of(row))[:12] for row in labelled])
    axes.set(title=title, xlim=(0, 50 * (ends.max() // 50 + 1)), ylim=(len(rows) - 0.5, -0.5))


def _draw_map(axes: Any, state: State, scenario: Scenario) -> None:
    points = map_points(scenario)
    travel = scenario.travel()
    now = state.clock.now
    booked = []
    for number, trip in enumerate(state.trips[: state.clock.trips]):
        if trip.back_at > now:
            times, places = waypoints(travel, scenario.delivery.unload_minutes, route_of(state, number), trip.departure)
            if trip.back_at != times[-1] and times[-1] > trip.departure:  # luck has changed when it is expected back
                times = np.interp(times, [trip.departure, times[-1]], [trip.departure, trip.back_at])
            colour = RENTED if trip.truck == RENTAL else OWN
            path = points[places]
            axes.plot(*path.T, color=colour, lw=1.4, ls="-" if trip.loaded else (0, (2, 3)), alpha=0.7)
            if trip.departure <= now:
                place = [np.interp(now, times, axis) for axis in path.T]
                box = {"boxstyle": "round,pad=0.25", "fc": colour, "ec": "white"}
                axes.text(
                    *place,
                    trip.load if now < times[-2] else 0,
                    color="white",
                    size=8,
                    ha="center",
                    va="center",
                    bbox=box,
                    zorder=4,
                )
            else:
                booked.append(trip.departure)
    axes.scatter(*points[1:].T, s=70, c=FAINT, edgecolors=INK, zorder=3)
    axes.scatter(*points[0], s=150, c=INK, marker="s", zorder=3)
    for dock, point in enumerate(points[1:] if len(points) <= 2 * MOST_LABELS else ()):
        offset = (0, 9 if point[1] >= points[0, 1] else -16)
        axes.annotate(printable(scenario.dock_name(dock))[:16], point, offset, textcoords="offset points", ha="center")
    note = f" (next departure {clock_text(scenario, min(booked))})" if booked else ""
    axes.set_title(f"Trucks and their containers{note}")
    axes.margins(0.14)
    axes.set_aspect("equal", "datalim")
    axes.axis("off")
