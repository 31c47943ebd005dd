"""The close views, in Chromium."""

from io import BytesIO

import numpy as np
import pandas as pd
import pytest
import tifffile
from PIL import Image

from scopt_app.views.pixels import merge_blocks, shrink
from scopt_app.views.select import Select
from scopt_core import GraphSelection, PoissonImaging, samples, solve
from scopt_core.problems.graph.edges import edges_of
from scopt_core.tuning import stability


def cells(tab, selector):
    read = "rows => rows.map(row => [...row.cells].map(cell => cell.innerText.replace('−', '-')))"
    return tab.page.locator(f"{selector} tr").evaluate_all(read)


def colour_at(tab, x, y):
    picture = tab.page.screenshot(clip={"x": x, "y": y, "width": 1, "height": 1})
    return Image.open(BytesIO(picture)).getpixel((0, 0))[:3]


def drag(tab, handle, across):
    box = handle.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    tab.page.mouse.move(x, y)
    tab.page.mouse.down()
    tab.page.mouse.move(x + across, y, steps=2)
    tab.page.mouse.up()


def run(tab, rho, number):
    tab.type(tab.page.get_by_placeholder("ρ").locator("visible=true"), rho)
    tab.press("Run")
    tab.see(f"Run {number} ρ = {rho}")
    tab.status("converged")
    tab.expect(tab.page.get_by_text("· k = ")).to_have_count(0)


def upload(tab, name, content, words):
    tab.upload(name, content)
    tab.see(words)
    tab.go("Tune", "Examine")


def tiff(array):
    tifffile.imwrite(stream := BytesIO(), array)
    return stream.getvalue()


def test_two_images_are_compared_and_measured(open_app):
    scene = np.where(np.arange(32) < 20, 30.0, 90.0) * np.ones((24, 1))
    counts = np.random.default_rng(0).poisson(scene).astype(float)
    counts[3, 5] = np.nan
    tab = open_app(size=16, ignore_nan=1, penalty="tv-anisotropic", auto_gain=0)
    upload(tab, "counts.tif", tiff(counts), "24×32")
    problem = PoissonImaging(counts, ignore=np.isnan(counts))
    run(tab, 0.02, 1)
    run(tab, 0.5, 2)
    first, second = (solve(problem.with_rho(rho)).solution for rho in (0.02, 0.5))

    def place(row, column):
        return tab.locate("left", (column + 0.5) / 32, 1 - (row + 0.5) / 24)

    def read(row, column, title):
        def arrived():
            tab.page.mouse.move(*np.add(place(row, column), 1))
            tab.page.mouse.move(*place(row, column))
            values = dict(cells(tab, ".readout"))
            return f"Row {row}, column {column}" in values and title in values and values

        return tab.until(arrived)

    tab.choose("Left", "Run 1: ρ = 0.02 · Auto")
    values = read(7, 25, "Run 1")
    for title, pixels in {"Counts": counts, "Run 1": first, "Run 2": second}.items():
        assert float(values[title]) == pytest.approx(pixels[7, 25], rel=1e-5)

    tab.page.mouse.click(*place(2, 10))
    tab.see("click its other end")
    tab.page.wait_for_timeout(350)  # any sooner is a double click
    tab.page.mouse.click(*place(17, 25))
    tab.see("from (2, 10) to (17, 25); click two")
    along = np.arange(2, 18), np.arange(10, 26)
    tab.until(lambda: np.allclose(tab.data("profile-left")["y"][0], first[along]))
    np.testing.assert_allclose(tab.data("profile-right")["y"][0], second[along])

    tab.choose("Left", "Residual of run 2")
    residual = (counts - second) / np.sqrt(second)
    value = read(9, 4, "Residual of run 2")["Residual of run 2"]
    assert float(value) == pytest.approx(residual[9, 4], rel=1e-5)
    assert read(3, 5, "Residual of run 2")["Residual of run 2"] == "ignored"
    tab.press("Dark")
    tab.page.mouse.move(0, 0)
    tab.until(lambda: colour_at(tab, *place(3, 5)) == (0x1F, 0x27, 0x33))  # the tile's own

    # Contrast and colours change what is seen, and nothing that was sent.
    sent, spot = tab.data("right-image"), tab.locate("right", 0.2, 0.2)
    grey = colour_at(tab, *spot)
    drag(tab, tab.page.locator(".levels .noUi-handle-upper"), -70)
    tab.until(lambda: colour_at(tab, *spot)[0] > grey[0] + 30)
    tab.choose("Colours", "Viridis")
    tab.until(lambda: len(set(colour_at(tab, *spot))) == 3)
    assert tab.data("right-image") == sent

    # Under the wipe, one spot shows first the left picture and then the right.
    right = colour_at(tab, *spot)
    tab.press("Wipe")
    tab.until(lambda: tab.locate("left", 0.2, 0.2) == tab.locate("right", 0.2, 0.2))
    spot = tab.locate("left", 0.2, 0.2)
    tab.until(lambda: colour_at(tab, *spot) != right)
    drag(tab, tab.page.get_by_role("slider", name="Wipe"), -250)
    tab.until(lambda: colour_at(tab, *spot) == right)

    before = tab.locate("left", 0, 0)
    tab.page.mouse.move(*tab.locate("right", 0.6, 0.6))
    tab.page.mouse.wheel(0, -300)
    tab.until(lambda: before != tab.locate("left", 0, 0) == tab.locate("right", 0, 0))

    tab.go("Solve")
    tab.choose("Data", "Cameraman")
    tab.see("16×16")
    tab.go("Tune", "Examine")
    tab.see("from (8, 0) to (8, 15)")
    tab.until(lambda: tab.data("left-image")["image"][0]["shape"] == [16, 16])
    tab.until(lambda: [each["shape"] for each in tab.data("right-image")["image"]] == [[16, 16]])
    tab.until(lambda: [len(values) for values in tab.data("profile-right")["y"]] == [16])


def test_a_large_scan_is_read_at_full_size(open_app):
    tab = open_app(mode="examine", problem="bpdn", data="camera", size=1200, max_iter=1)
    assert max(tab.drawn("left-image", "image")["image"][0]["shape"]) < 1200
    tab.see("Zero-filled")

    def pointed():
        tab.page.mouse.move(*tab.locate("left", 0.7, 0.2), steps=3)
        tab.page.mouse.move(*tab.locate("left", 0.6, 0.2))
        return cells(tab, ".readout")

    (where, _), *values = tab.until(pointed)
    row, column = (int(part.split()[1]) for part in where.split(","))
    truth = samples.simulate_kspace(samples.picture("camera", 1200)).truth
    assert float(dict(values)["Truth"]) == pytest.approx(truth[row, column], rel=1e-5)


def test_a_graph_is_searched_and_sorted_and_its_names_stay_text(open_app):
    odd = '<img id="odd" src=x>'
    data = np.random.default_rng(0).normal(size=(300, 8)).cumsum(axis=1) * [1, -1, *[1] * 6]
    table = pd.DataFrame(data, columns=["alpha", odd, "$$x$$", *(f"gene {k}" for k in "dcbae")])
    tab = open_app(size=16)
    upload(tab, "genes.csv", table.to_csv(index=False).encode(), "300 samples of 8")
    run(tab, 0.8, 1)
    sparse, places = tab.drawn("network-edges", "x0"), tab.data("network-nodes")
    run(tab, 0.2, 2)
    precision = solve(GraphSelection(table.corr(), 0.2)).labelled()
    partial = -precision / np.sqrt(np.outer(np.diag(precision), np.diag(precision)))
    count = np.count_nonzero(np.triu(precision, 1))
    tab.until(lambda: len(tab.data("network-edges")["x0"]) == count)
    assert len(sparse["x0"]) < count
    nodes, lines = tab.data("network-nodes"), pd.DataFrame(tab.data("network-edges"))
    assert (nodes["x"], nodes["y"]) == (places["x"], places["y"])
    at = dict(zip(zip(nodes["x"], nodes["y"], strict=True), table.columns, strict=True))
    drawn = np.array([partial[at[e.x0, e.y0]][at[e.x1, e.y1]] for e in lines.itertuples()])
    assert list(lines.sign) == list(np.sign(drawn))
    assert list(lines.width.argsort()) == list(np.abs(drawn).argsort())

    def column(index):
        return [row[index] for row in cells(tab, ".edges tbody")]

    tab.see("dashed: stability under 80%")
    shares = stability(GraphSelection(table.corr(), 0.2), table)
    shares = pd.DataFrame(shares, table.columns, table.columns)
    dashes = [
        "solid" if shares[at[e.x0, e.y0]][at[e.x1, e.y1]] >= 0.8 else "dashed"
        for e in lines.itertuples()
    ]
    assert set(dashes) == {"solid", "dashed"}
    tab.until(lambda: tab.data("network-edges")["dash"] == dashes)
    tab.see("Stability", within=".edges")
    for first, second, _, shown, _, share in cells(tab, ".edges tbody"):
        assert share == f"{shares[first][second]:.0%}"
        assert float(shown) == pytest.approx(partial[first][second], rel=0.01)
    assert len(column(0)) == count
    tab.page.locator('[data-action="sort:partial_correlation"]').click()
    tab.until(lambda: column(3) == sorted(column(3), key=float))
    tab.page.locator('[data-action="sort:partial_correlation"]').click()
    tab.until(lambda: column(3) == sorted(column(3), key=float, reverse=True))
    tab.page.locator('[data-action="sort:first"]').click()
    tab.until(lambda: column(0) == sorted(column(0)))

    tab.field("Find a variable").press_sequentially("GENE")
    tab.see("Matches 5")
    tab.field("Find a variable").fill("<img")
    neighbours = partial[odd].drop(odd).abs().sort_values(ascending=False)
    neighbours = list(neighbours.index[neighbours > 0])
    tab.see(f"{odd} {len(neighbours)} neighbours")
    assert [row[0] for row in cells(tab, ".found tbody")] == neighbours
    tab.until(lambda: tab.data("network-labels")["text"][0].startswith('<img id="odd"'))
    tab.page.mouse.click(*tab.locate("network", nodes["x"][0], nodes["y"][0]))
    tab.see(odd, within=".found")

    def hovered(figure, *spots):
        for spot in spots:
            tab.page.mouse.move(*tab.locate(figure, *spot), steps=3)
            if (
                tab.page.locator(".bk-tooltip-row-value", has_text=odd)
                .locator("visible=true")
                .all()
            ):
                return True

    tab.until(lambda: hovered("network", (nodes["x"][1], nodes["y"][1])))
    tab.page.mouse.move(0, 0)
    tab.until(lambda: hovered("clusters", *(((k + 0.5) / 8, 0.3) for k in range(8))))
    assert tab.page.locator("#odd").count() == 0

    tab.field("Result").select_option(index=0)
    tab.until(lambda: len(column(0)) == len(sparse["x0"]))
    tab.press("Reset")
    tab.see("Tuned ρ = 0.2")  # with no run left, it solves at the slider's value
    tab.until(lambda: len(tab.data("network-edges")["x0"]) == len(column(0)) == count)
    tab.press("Export")
    exported = pd.read_csv(BytesIO(tab.download("edges")[1]))
    assert list(exported.stability) == [shares[e.source][e.target] for e in exported.itertuples()]
    tab.type(tab.page.get_by_placeholder("ρ").locator("visible=true"), 2)
    tab.see("The graph is empty because ρ is too large")


def test_the_real_genes_are_paged_and_found(open_app, data_dir):
    tab = open_app(size=16)
    upload(tab, data_dir / "estrogen.mat", None, "692×692")
    run(tab, 0.5, 1)
    tab.see("1 to 100 of 4,961")  # the paper's density, 0.022
    tab.page.locator('[data-action="turn:1"]').click()
    tab.see("101 to 200 of 4,961")
    whole = tab.locate("network", 0, 0)
    tab.field("Find a variable").fill("33238_at")
    tab.see("33238_at 45 neighbours")
    tab.until(lambda: tab.locate("network", 0, 0) != whole)
    tab.page.locator('[data-action="pick:"]').click()
    tab.until(lambda: tab.locate("network", 0, 0) == whole)


def test_no_edge_or_sign_is_lost_among_5000_variables():
    random = np.random.default_rng(0)
    precision, order = np.eye(5000), random.permutation(5000)
    first, second = random.choice(5000, (2, 2000), replace=False)
    precision[first, second] = precision[second, first] = random.choice([-0.1, 0.1], 2000)
    small = merge_blocks(edges_of(precision).signs(order), 17, np.bitwise_or)
    expected, block = 4 * np.eye(295, dtype=int), {v: at // 17 for at, v in enumerate(order)}
    for a, b in zip([*first, *second], [*second, *first], strict=True):
        expected[block[a], block[b]] |= 1 if precision[a, b] < 0 else 2
    np.testing.assert_array_equal(small, expected)


def test_an_ignored_pixel_does_not_blank_its_neighbours():
    pixels = np.array([[1, np.nan, np.nan], [2, 6, np.nan]])
    np.testing.assert_array_equal(shrink(pixels, 2), [[3, np.nan]])


def test_a_pick_that_was_just_withdrawn_is_dropped():
    select = Select(options={"One": 1, "Two": 2}, value=2)
    model = select.get_root()
    model.value = "3"
    select._process_events({"value": "3"})
    assert (select.value, model.value) == (2, "2")
    select._process_events({"value": "1"})
    assert select.value == 1
