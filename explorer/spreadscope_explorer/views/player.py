"""The time shown. It runs in the browser, so that playback never waits for the server."""

import panel as pn
import param

from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import asset, script
from spreadscope_explorer.views.film import Clock


def make_clock(store: Store) -> Clock:
    clock = Clock(name="clock", value=store.step)
    clock.on_change("value", lambda attr, old, new: store.set(step=new))
    store.follow(lambda: clock.update(value=store.step), "step")
    return clock


class Player(pn.custom.JSComponent):
    times = param.List(default=[])

    _esm = script("player")
    _stylesheets = [asset("styles/form.css")]  # noqa: RUF012

    def __init__(self, store: Store) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0)
        self._store = store
        store.follow(self._list_times, "answer")
        store.param.watch(lambda _: self._send_msg("play"), "play")

    def _list_times(self) -> None:
        answer = self._store.answer
        self.times = answer.result.times.tolist() if answer else list(range(self._store.step + 1))
