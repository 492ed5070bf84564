"""The shell that holds the controls and the views of one tab."""

import panel as pn
import panel_material_ui as pmui
from panel.util import edit_readonly

from spreadscope.resources import data_folder
from spreadscope_explorer import theme
from spreadscope_explorer.controls.header import header_controls
from spreadscope_explorer.controls.marks import Marks
from spreadscope_explorer.controls.method import MethodControls
from spreadscope_explorer.controls.model import ModelControls
from spreadscope_explorer.controls.network import NetworkControls
from spreadscope_explorer.controls.tools import Tools
from spreadscope_explorer.runner import Runner
from spreadscope_explorer.store import Store
from spreadscope_explorer.views.curves import CurvesView
from spreadscope_explorer.views.network import NetworkView
from spreadscope_explorer.views.player import Player
from spreadscope_explorer.views.scatter import ScatterView
from spreadscope_explorer.views.status_line import StatusLine


def make_page() -> pmui.Page:
    # Without this call the page loads the scripts of every extension that Panel has.
    pn.extension()
    store = Store()
    page = pmui.Page(
        title="Spreadscope",
        logo=data_folder("assets") / "logo.svg",
        favicon=data_folder("assets") / "logo.svg",
        site_url="",
        header=header_controls(store),
        sidebar=[NetworkControls(store), ModelControls(store), MethodControls(store)],
        main=[_workspace(store)],
        sidebar_width=284,
        sidebar_resizable=False,
        busy_indicator=None,
        theme_config=theme.MATERIAL,
        sx={
            "& .header": {"backgroundColor": "#1d3349", "color": "#fff", "boxShadow": "none"},
            "& .MuiToolbar-root": {"minHeight": "48px"},
            "& .title": {"fontSize": "1.35rem", "fontWeight": 700},
            "& .logo": {"height": "30px !important"},
        },
    )
    # Page follows a busy flag that all tabs share, and renders anew at each flicker of it.
    with edit_readonly(page):
        page.busy = False
    store.dark = page.dark_theme
    page.param.watch(lambda event: store.param.update(dark=event.new), "dark_theme")

    if document := pn.state.curdoc:
        runner = Runner(store, document)
        pn.state.on_session_destroyed(lambda _: runner.close())
        runner.restart()
    return page


def _workspace(store: Store) -> pn.Column:
    player = Player(store)
    stage = pn.Column(
        Tools(store),
        Marks(store),
        NetworkView(store, player.clock),
        player,
        sizing_mode="stretch_both",
        styles={"flex": "5 1 0", "min-width": "0"},
    )
    analysis = pn.Column(
        ScatterView(store, player.clock),
        CurvesView(store, player.clock),
        sizing_mode="stretch_both",
        margin=(6, 10, 0, 0),
        styles={"flex": "3 1 0", "min-width": "0"},
    )
    return pn.Column(
        pn.Row(stage, analysis, sizing_mode="stretch_both"),
        StatusLine(store),
        sizing_mode="stretch_both",
    )
