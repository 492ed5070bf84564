"""Networks that the server draws, and the lasso and cuts in both ways of drawing."""

import io

import numpy as np
from PIL import Image

import spreadscope as ss
from spreadscope_explorer.plots.raster import channels
from spreadscope_explorer.theme import ramp

SIDE = 141
HOSTILE = "<img src=x onerror=hacked=1>"


def place(tab, x, y, plot="network"):
    return tab.page.evaluate("(at) => probe.place(...at)", [plot, float(x), float(y)])


def at(tab, node):
    """On the lattice."""
    return place(tab, node % SIDE, -(node // SIDE))


def tooltip_at(tab, where, expected):
    tooltip = tab.hover(where, expected)
    assert tooltip.locator("img").count() == 0
    return tooltip.inner_text()


def screen_colour(tab, x, y):
    clip = {"x": x - 3, "y": y - 3, "width": 7, "height": 7}
    patch = np.array(Image.open(io.BytesIO(tab.page.screenshot(clip=clip))).convert("RGB"))
    return patch.reshape(-1, 3).astype(int)


def encircle(tab, left, top, right, bottom):
    mouse = tab.page.mouse
    tab.page.keyboard.down("Shift")
    mouse.move(left, top)
    mouse.down()
    for corner in ((right, top), (right, bottom), (left, bottom)):
        mouse.move(*corner, steps=3)
    mouse.up()
    tab.page.keyboard.up("Shift")


def turn_wheel(tab, pixels):
    tab.page.mouse.wheel(0, pixels)
    tab.page.wait_for_timeout(100)
    tab.until(lambda: tab.page.evaluate("probe.isFresh()"), "the picture of the new window")


def zoom_until_shapes(tab, x, y, most):
    tab.page.mouse.move(x, y)
    while not 0 < len(shown := tab.column("nodes", "label")) <= most:
        turn_wheel(tab, -400)
    return shown


def marked(tab):
    across, up = tab.page.evaluate("['x', 'y'].map((axis) => probe.column('marks', axis))")
    return {round(x - SIDE * y) for x, y in zip(across, up, strict=True)}


def test_a_large_network_follows_time_hover_clicks_and_zoom(tab):
    middle, palette = SIDE**2 // 2, channels(ramp("#d55e00", False))[:, :3]
    scenario = ss.Scenario(
        network={"generator": "lattice", "nodes": SIDE**2},
        model={"name": "sir", "transmission": 0.9, "recovery": 0.2},
        steps=20,
        initial={"seeds": [0, middle]},
    )
    infectious = ss.solve(scenario).marginals[..., 1]
    tab.type_number("Transmission", 0.9)
    tab.choose("Network", "Square lattice…")
    tab.type_number("Nodes", SIDE**2)
    tab.until(lambda: tab.page.evaluate("probe.drawn()") == 3)
    assert len(tab.drawn) == 0
    tab.page.mouse.click(*at(tab, middle))
    tab.until(lambda: marked(tab) == {0, middle}, "the new seed")

    def shows(node, step):
        colour = palette[min(int(infectious[step, node] * len(palette)), len(palette) - 1)]
        return abs(screen_colour(tab, *at(tab, node)) - colour).max(axis=1).min() <= 6

    tab.page.mouse.move(0, 0)
    node = middle + 6 + 6 * SIDE
    for step in (14, 18):
        assert not shows(node, step)
        tab.go_to_time(step)
        tab.until(lambda step=step: shows(node, step), f"the colour at time {step}")
    assert f"{infectious[18, node]:.3f}" in tooltip_at(tab, lambda: at(tab, node), str(node))
    tab.until(lambda: tab.page.evaluate("probe.model('dots image')?.get_length()"))

    shown = zoom_until_shapes(tab, *at(tab, node), 400).astype(int)
    assert node in shown
    np.testing.assert_allclose(tab.drawn, infectious[18, shown], atol=1e-6)
    assert len(tab.column("links", "x0")) > 2 * len(shown)
    tab.press("Play")
    tab.until(lambda: np.allclose(tab.drawn, infectious[20, shown], atol=1e-6), "the last frame")

    (left, top), (right, bottom) = (
        np.add(at(tab, node - SIDE), at(tab, node - 1)) / 2,
        np.add(at(tab, node + 1), at(tab, node + 2 + SIDE)) / 2,
    )
    encircle(tab, left, top, right, bottom)
    tab.until(lambda: marked(tab) == {0, middle, node, node + 1}, "the enclosed seeds")

    # A pointer that came to rest among the shapes finds its node in the image too.
    tab.page.mouse.move(*at(tab, node + 3))
    while len(tab.drawn):
        turn_wheel(tab, 400)
    tab.tooltip(str(node + 3)).wait_for()

    zoom_until_shapes(tab, *at(tab, node), 2000)
    tab.press("Fit")
    tab.until(lambda: len(tab.drawn) == 0, "the whole network")
    tab.choose("Network", "Karate")
    tab.until(lambda: len(tab.drawn) == 34)
    assert tab.page.evaluate("[probe.drawn(), probe.model('nodes image').get_length()]") == [-1, 0]


def test_labels_stay_text_in_every_tooltip(tab, tmp_path):
    path = tmp_path / "hostile.csv"
    path.write_text("".join(f"{HOSTILE}{k // 3},{HOSTILE}{k + 1}\n" for k in range(3100)))
    tab.upload(path)
    tab.press("Done")
    for image in ("nodes image", "dots image"):
        tab.page.wait_for_function("(name) => probe.model(name)?.get_length()", arg=image)

    def seed():
        return place(tab, *(tab.column("marks", axis)[0] for axis in "xy"))

    tooltip_at(tab, seed, HOSTILE)
    assert HOSTILE in tooltip_at(tab, lambda: place(tab, 0, 0, "scatter"), "Reference")
    zoom_until_shapes(tab, *seed(), 2000)
    tooltip_at(tab, seed, HOSTILE)
    tab.press("Infer")
    tab.press("Timeline")
    tab.until(lambda: tab.page.evaluate("probe.model('heat')?.get_length()"))
    assert HOSTILE in tooltip_at(tab, lambda: place(tab, 0.5, 5, "heat map"), ", at ")
    assert tab.page.evaluate("window.hacked") is None


def test_a_lasso_and_a_cut_on_a_small_network(tab):
    tab.wait_for_rest()
    x, y = (tab.column("nodes", axis) for axis in "xy")
    across = np.array([tab.pixel(label)[0] for label in tab.column("nodes", "label")])
    box = tab.page.locator("main .plot").bounding_box()
    border = np.sort(across)[-5:-3].mean()
    encircle(tab, border, box["y"] + 3, box["x"] + box["width"] - 3, box["y"] + box["height"] - 3)
    tab.until(lambda: set(x[across > border]) < set(tab.column("marks", "x")), "the new seeds")
    assert len(tab.column("marks", "x")) <= 5
    assert tab.pixel(tab.column("nodes", "label")[0])[0] == across[0]

    tab.press("What if")
    tab.press("Cut")
    ends = [list(tab.column("nodes", "label")).index(label) for label in ("0", "11")]
    middle = x[ends].mean(), y[ends].mean()
    tab.page.mouse.click(*place(tab, *middle))
    tab.until(lambda: len(tab.column("cuts", "x")), "the cut")
    np.testing.assert_allclose([tab.column("cuts", axis)[0] for axis in "xy"], middle)
