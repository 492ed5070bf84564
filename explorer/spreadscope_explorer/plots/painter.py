"""Draw on a thread, and show the images."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from bokeh.events import MouseMove
from bokeh.models import ColumnDataSource, CustomJS, HoverTool
from bokeh.plotting import figure

from spreadscope_explorer.plots.picking import SLACK_PIXELS
from spreadscope_explorer.plots.raster import Image, Window
from spreadscope_explorer.theme import asset
from spreadscope_explorer.widgets.host import Host, explained


class Painter:
    """One piece of work at a time. All requests that come meanwhile count as one, which is served
    from the state as it is by then, so that nothing queues up."""

    def __init__(
        self,
        host: Host,
        plan: Callable[[], Callable[[], Any] | None],
        show: Callable[[Any], None],
    ) -> None:
        """`plan` and `show` run on the event loop, and what `plan` returns runs on a thread."""
        self._host, self._plan, self._show = host, plan, show
        self._wanted = self._busy = False

    def request(self) -> None:
        self._wanted = True
        if not self._busy:
            self._busy = True
            self._host.later(self._start)

    def _start(self) -> None:
        wanted, self._wanted, self._busy = self._wanted, False, False
        if wanted and (work := self._plan()):
            self._busy = True
            self._host.in_background(lambda: _attempt(work), self._finish)

    def _finish(self, outcome: Any) -> None:
        try:
            if isinstance(outcome, str):
                self._host.complain(outcome)
            else:
                self._show(outcome)
        finally:
            self._start()


def _attempt(work: Callable[[], Any]) -> Any:
    """A failure comes back as its message, so that the painter goes on."""
    try:
        return work()
    except Exception as error:
        return explained(error)


def _as_one_change(plot: figure) -> AbstractContextManager[None]:
    """Bokeh goes through all of a page's models each time that one is added."""
    return plot.document.models.freeze() if plot.document else nullcontext()


class Picture:
    """An image under a plot's shapes. It joins the plot when first needed, and so costs a page
    with a small network nothing."""

    def __init__(self, plot: figure, name: str) -> None:
        self._plot, self._name = plot, name
        self._source: ColumnDataSource | None = None

    def show(self, image: Image | None, window: Window) -> None:
        if image is None:
            self.clear()
            return
        if self._source is None:
            columns = ("image", *window.place)
            self._source = ColumnDataSource({column: [] for column in columns}, name=self._name)
            with _as_one_change(self._plot):
                self._plot.image_rgba(source=self._source, level="underlay")
        self._source.data = {"image": [image], **window.place}

    def clear(self) -> None:
        if self._source is not None and len(self._source.data["image"]):
            self._source.data = {column: [] for column in self._source.data}


class Pointer:
    """Hovering over an image. The browser tells where the pointer is, and gets the one row that
    is under it, as a ring with an ordinary tooltip."""

    def __init__(
        self, plot: figure, name: str, columns: list[str], moved: Callable[[], None]
    ) -> None:
        self._blank: dict[str, Any] = {column: [] for column in ("x", "y", *columns)}
        self._source = ColumnDataSource(dict(self._blank), name=name)
        with _as_one_change(plot):
            self._renderer = plot.scatter(
                source=self._source, size=2 * SLACK_PIXELS + 2, fill_color=None, level="overlay"
            )
            self.ring = self._renderer.glyph
            self.tool = HoverTool(renderers=[self._renderer], visible=False, tooltips=[])
            plot.add_tools(self.tool)
            report = CustomJS(args={"ring": self._renderer}, code=asset("scripts/pointer.js"))
            plot.js_on_event(MouseMove, report)
            plot.js_on_event("mouseleave", report)
            self._source.js_on_change("tags", report)
        self._renderer.on_change("tags", lambda attr, old, new: moved())

    @property
    def at(self) -> tuple[float, float] | None:
        tags = self._renderer.tags
        return (float(tags[0]), float(tags[1])) if tags else None

    def listen(self, listening: bool) -> None:
        # Not by hiding the ring, which would leave its tooltip standing.
        self._source.tags = ["listening"] if listening else []
        if not listening:
            self.show(None)

    def show(self, row: dict[str, Any] | None) -> None:
        data = {column: [cell] for column, cell in row.items()} if row else dict(self._blank)
        if data != self._source.data:
            self._source.data = data
