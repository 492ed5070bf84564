"""The shell that holds the controls and the views of one tab."""

from base64 import b64encode
from functools import partial
from typing import Any

import panel as pn
from bokeh.core.properties import validate
from bokeh.settings import settings as bokeh_settings

from spreadscope_explorer.controls import header, tools
from spreadscope_explorer.controls.exports import ExportControls
from spreadscope_explorer.controls.files import FileControls
from spreadscope_explorer.controls.form import Form
from spreadscope_explorer.controls.marks import Marks
from spreadscope_explorer.controls.sidebar import FOLLOWS as SIDEBAR_FOLLOWS
from spreadscope_explorer.controls.sidebar import Sidebar
from spreadscope_explorer.event_loop import EventLoop
from spreadscope_explorer.keeping.keeper import Keeper
from spreadscope_explorer.runner import Runner
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import asset
from spreadscope_explorer.views import lower, upper
from spreadscope_explorer.views.colouring import legend_controls
from spreadscope_explorer.views.network import NetworkView
from spreadscope_explorer.views.player import Player, make_clock
from spreadscope_explorer.views.status_line import StatusLine


class _Page(pn.Template):
    def server_doc(self, doc: Any = None, *arguments: Any, **options: Any) -> Any:
        # Bokeh would otherwise walk through all earlier parts again for each part that is added.
        with (doc or pn.state.curdoc).models.freeze():
            return super().server_doc(doc, *arguments, **options)


def make_page() -> pn.Template:
    # Bokeh's checks of its own models would keep each visitor waiting.
    bokeh_settings.perform_document_validation = False
    with validate(False):
        return _assembled()


def _assembled() -> pn.Template:
    # Without this call the page loads the scripts of every extension that Panel has.
    pn.extension()
    store = Store(EventLoop(pn.state.curdoc))
    runner = Runner(store)
    pn.state.on_session_destroyed(lambda _: runner.close())

    clock = make_clock(store)
    top, bottom = upper.UpperView(store, clock), lower.LowerView(store, clock)
    sidebar, keeper = Sidebar(store), Keeper(store)
    files, exports = FileControls(store, keeper), ExportControls(store, keeper)
    pn.state.on_session_destroyed(lambda _: exports.cancel())

    form, line = partial(Form, store), partial(Form, store, look="row")
    parts = {
        "header": line(partial(header.header_controls, store, files, exports), *header.FOLLOWS),
        "sidebar": form(sidebar.controls, *SIDEBAR_FOLLOWS),
        "tools": line(partial(tools.tool_controls, store), *tools.FOLLOWS),
        "marks_list": Marks(store),
        "stage": NetworkView(store, clock).plot,
        "legend": line(
            partial(legend_controls, store),
            "answer",
            "settings",
            "shown_state",
            "colouring",
            "grouping",
            "dark",
        ),
        "player": Player(store),
        "upper_heading": form(top.heading, *upper.FOLLOWS),
        "upper": top.slot,
        "lower_heading": form(bottom.heading, "settings", *lower.FOLLOWS),
        "lower": bottom.plot,
        "keeper": keeper,
        "status": StatusLine(store).bar,
    }
    page = _Page(asset("page.html"), items=parts)
    page.add_variable("look", asset("styles/page.css"))
    page.add_variable(
        "logo", f"data:image/svg+xml;base64,{b64encode(asset('logo.svg').encode()).decode()}"
    )
    return page
