"""The shell that holds the controls and the views of one tab."""

from base64 import b64encode
from collections.abc import Iterator
from functools import partial

import panel as pn

from spreadscope_explorer.controls.form import Control, Form, fold
from spreadscope_explorer.controls.header import header_controls
from spreadscope_explorer.controls.marks import Marks
from spreadscope_explorer.controls.method import method_controls, option_controls
from spreadscope_explorer.controls.model import model_controls
from spreadscope_explorer.controls.network import network_controls
from spreadscope_explorer.controls.time import time_controls
from spreadscope_explorer.controls.tools import tool_controls
from spreadscope_explorer.controls.upload import UploadControls
from spreadscope_explorer.runner import Runner
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import asset
from spreadscope_explorer.views import curves
from spreadscope_explorer.views.colouring import legend_controls
from spreadscope_explorer.views.network import NetworkView
from spreadscope_explorer.views.player import Player, make_clock
from spreadscope_explorer.views.status_line import StatusLine
from spreadscope_explorer.views.upper import UpperView


def make_page() -> pn.Template:
    # Without this call the page loads the scripts of every extension that Panel has.
    pn.extension()
    store = Store(pn.state.curdoc)
    runner = Runner(store)
    pn.state.on_session_destroyed(lambda _: runner.close())

    clock = make_clock(store)
    upper, lower = UpperView(store, clock), curves.CurvesView(store, clock)
    upload = UploadControls(store)

    def sidebar() -> Iterator[Control]:
        yield from network_controls(store)
        yield from upload
        yield from model_controls(store)
        yield from time_controls(store)
        yield from method_controls(store)
        yield fold("More", option_controls(store))

    form, line = partial(Form, store), partial(Form, store, look="row")
    parts = {
        "header": line(partial(header_controls, store), "settings", "dark"),
        "sidebar": form(sidebar, "settings", "problem", "main_method"),
        "tools": line(
            partial(tool_controls, store), "settings", "network", "tool", "observed_state"
        ),
        "marks_list": Marks(store),
        "stage": NetworkView(store, clock).plot,
        "legend": line(
            partial(legend_controls, store), "answer", "shown_state", "colouring", "dark"
        ),
        "player": Player(store),
        "upper_heading": form(upper.heading, "plotted", "settings", "dark"),
        "upper": upper.slot,
        "lower_heading": form(lower.heading, "settings", *curves.FOLLOWS),
        "lower": lower.plot,
        "status": StatusLine(store).bar,
    }
    page = pn.Template(asset("page.html"), items=parts)
    page.add_variable("look", asset("styles/page.css"))
    page.add_variable(
        "logo", f"data:image/svg+xml;base64,{b64encode(asset('logo.svg').encode()).decode()}"
    )
    return page
