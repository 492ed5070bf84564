"""The window that the server draws, whatever the browser has said so far."""

import numpy as np
import pytest
from bokeh.plotting import figure

from spreadscope_explorer.network_view.viewport import Viewport

SQUARE = np.array([[0.0, 0.0], [100.0, 100.0]])


def test_a_new_network_is_whole_while_the_ends_of_its_axes_arrive_one_by_one():
    plot = figure()
    viewport = Viewport(plot)
    viewport.frame(SQUARE)
    whole = viewport.window
    assert not whole.sides(SQUARE).any()
    assert whole.scale[0] == pytest.approx(whole.scale[1])
    for span in (plot.x_range, plot.y_range):
        for end, stale in (("start", 0), ("end", 1)):
            setattr(span, end, stale)
            assert viewport.window == whole


@pytest.mark.parametrize("leave", [Viewport.fit, lambda viewport: viewport.frame(SQUARE)])
def test_a_zoom_holds_until_a_fit_or_the_next_network(leave):
    plot, seen = figure(), []
    viewport = Viewport(plot)
    viewport.frame(SQUARE)
    whole = viewport.window
    viewport.listeners.append(lambda: seen.append(viewport.window[:4]))
    plot.tags = [10, 20, 30, 35]
    leave(viewport)
    assert seen == [(10, 20, 30, 35), whole[:4]]
