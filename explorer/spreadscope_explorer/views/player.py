"""The time shown. It runs in the browser, so that playback never waits for the server."""

import panel as pn
from bokeh.models import CustomJS, InlineStyleSheet, Row, Slider, Toggle

from spreadscope_explorer.controls.binding import toggle_group
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import asset


class Player(pn.viewable.Viewer):
    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        look = [InlineStyleSheet(css=asset("styles/player.css"))]
        self.clock = Slider(
            name="clock",
            title="Time",
            start=0,
            end=store.settings.steps,
            value=store.time,
            tooltips=False,
            sizing_mode="stretch_width",
            align="center",
            stylesheets=look,
        )
        self.clock.on_change("value", lambda attr, old, new: store.param.update(time=round(new)))
        self._play = Toggle(label="Play", width=64, height=32, align="center", stylesheets=look)
        self._play.js_on_change(
            "active", CustomJS(args={"clock": self.clock}, code=asset("scripts/play.js"))
        )
        self._shown = toggle_group(["I"], lambda state: store.param.update(shown_state=state))
        store.follow(self._update, "answer", "time", "shown_state")

    def __panel__(self) -> pn.Row:
        return pn.Row(
            pn.pane.Bokeh(
                Row(self._play, self.clock, sizing_mode="stretch_width"),
                sizing_mode="stretch_width",
                align="center",
            ),
            pn.pane.HTML("Show", align="center", margin=(0, 4, 0, 14)),
            self._shown.widget,
            sizing_mode="stretch_width",
            height=48,
            margin=(0, 10),
        )

    def _update(self) -> None:
        store = self._store
        if store.answer:
            self.clock.end = max(store.answer.problem.steps, 1)
        self.clock.value = store.time
        model = store.answer.problem.model if store.answer else store.settings.model
        self._shown.show(options=list(model.symbols), value=store.shown_state)
