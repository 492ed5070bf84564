"""What a click does, and a search that does the same without one."""

import panel as pn
import panel_material_ui as pmui

from spreadscope_explorer.controls.binding import INLINE, Bound, toggle_group
from spreadscope_explorer.store import Store

_TOOLS = {"◇ Seed": "seed", "□ Observe": "observe", "○ Inspect": "inspect"}


class Tools(pn.viewable.Viewer):
    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        self._tool = toggle_group(_TOOLS, lambda tool: store.param.update(tool=tool))
        self._observed = toggle_group(["I"], lambda state: store.param.update(observed_state=state))
        self._search = Bound(
            pmui.AutocompleteInput(
                placeholder="or find a node",
                restrict=False,
                lazy_search=True,
                min_characters=1,
                case_sensitive=False,
                width=140,
                sx={"& .MuiInputBase-root": {"height": "32px"}},
                **INLINE,
            ),
            self._find,
        )
        store.follow(self._update, "settings", "tool", "observed_state")
        store.follow(self._list_nodes, "problem")

    def __panel__(self) -> pn.Row:
        return pn.Row(
            pn.pane.HTML("Click to", align="center", margin=(0, 4, 0, 0)),
            self._tool.widget,
            self._observed.widget,
            self._search.widget,
            sizing_mode="stretch_width",
            height=40,
            margin=(6, 0, 0, 14),
        )

    def _find(self, label: str | None) -> None:
        if label:
            self._store.use_tool_on(label)
            self._search.show(value=None)

    def _update(self) -> None:
        store = self._store
        self._tool.show(value=store.tool)
        self._observed.show(
            visible=store.tool == "observe",
            options=list(store.settings.model.symbols),
            value=store.observed_state,
        )

    def _list_nodes(self) -> None:
        if self._store.problem:
            self._search.show(options=list(self._store.problem.network.nodes))
