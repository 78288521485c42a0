"""The render modes that every environment has."""

from typing import Any

from obenv.errors import one_of
from obenv.problem.scenario import Scenario
from obenv.sim.state import State

RENDER_MODES = ["ansi", "rgb_array", "human"]
RENDER_FPS = 10


class Renderer:
    """Renders states in `mode`, one of RENDER_MODES or None. Matplotlib is imported only for a picture."""

    def __init__(self, mode: str | None) -> None:
        self.mode = None if mode is None else one_of("render_mode", mode, RENDER_MODES)
        self._image: Any = None

    def __reduce__(self) -> tuple[type, tuple[str | None]]:
        return Renderer, (self.mode,)  # a copy opens its own window

    def render(self, state: State, scenario: Scenario) -> Any:
        """The text or the picture of `state`. The human mode shows it in a window, or prints it if there is none."""
        if self.mode == "ansi":
            return _text(state, scenario)
        if self.mode == "rgb_array":
            return _picture(state, scenario)
        if self.mode == "human" and _has_windows():
            self._show(_picture(state, scenario))
        elif self.mode == "human":
            print(_text(state, scenario), end="\n\n")
        return None

    def close(self) -> None:
        """Closes the window, if one is open."""
        if self._image is not None:
            from matplotlib import pyplot

            pyplot.close(self._image.figure)
            self._image = None

    def _show(self, picture: Any) -> None:
        from matplotlib import pyplot

        if self._image is None:
            height, width, _ = picture.shape
            figure = pyplot.figure(figsize=(width / 100, height / 100), dpi=100)
            self._image = figure.figimage(picture)
            pyplot.show(block=False)
        self._image.set_data(picture)
        self._image.figure.canvas.draw_idle()
        self._image.figure.canvas.flush_events()


def _has_windows() -> bool:
    from matplotlib import pyplot
    from matplotlib.backends import backend_registry

    return backend_registry.resolve_backend(pyplot.get_backend())[1] is not None


def _text(state: State, scenario: Scenario) -> str:
    from obenv.envs.render.text_view import describe

    return describe(state, scenario)


def _picture(state: State, scenario: Scenario) -> Any:
    from obenv.envs.render.picture import draw

    return draw(state, scenario)
