"""The modes, and undo."""

from typing import Any

import panel as pn
import panel_material_ui as pmui

from spreadscope_explorer.controls.binding import Bound
from spreadscope_explorer.store import Store

_ON_DARK = {"color": "#fff", "&.Mui-disabled": {"color": "#ffffff55"}}


def header_controls(store: Store) -> list[Any]:
    modes = Bound(
        pmui.RadioButtonGroup(
            options={"Forecast": "forecast", "Infer": "infer"},
            size="small",
            margin=(0, 0, 0, 76),
            align="center",
            sx={
                "& .MuiToggleButton-root": {"color": "#ffffffb8", "border": 0, "px": 2.5},
                "& .MuiToggleButton-root.Mui-selected": {"color": "#fff", "bgcolor": "#ffffff29"},
                "& button": {"fontSize": "1rem", "py": 0.4, "borderRadius": "6px !important"},
            },
        ),
        lambda mode: store.change(mode=mode),
    )
    undo, redo = (
        pmui.Button(
            label=label,
            icon=label.lower(),
            variant="text",
            on_click=action,
            align="center",
            margin=(0, 4),
            sx=_ON_DARK,
        )
        for label, action in (("Undo", lambda _: store.undo()), ("Redo", lambda _: store.redo()))
    )

    def update() -> None:
        modes.show(value=store.settings.mode)
        undo.disabled, redo.disabled = not store.can_undo, not store.can_redo

    store.follow(update, "settings")
    return [modes.widget, pn.HSpacer(), undo, redo]
