"""The page of `kinopt serve`, in headless Chromium. KINOPT_SHOTS names a folder for screenshots."""

import json
import math
import os
import tomllib
import zipfile

import pytest
from conftest import ROOT
from playwright.sync_api import expect

expect.set_options(timeout=90_000)


class Studio:
    def __init__(self, page, kinopt, folder):
        self.page, self.kinopt, self.folder = page, kinopt, folder

    def settle(self, shot=None):
        """Waits for the search to end, and for the view to come to rest."""
        expect(self.page.locator("#bar")).not_to_have_class("busy")
        scale = "document.querySelector('#stage .grid').getAttribute('d')"
        self.page.evaluate(
            f"""async () => {{
                let before;
                do {{
                    before = {scale};
                    await new Promise(done => setTimeout(done, 120));
                }} while (before !== {scale});
            }}"""
        )
        if shot and os.environ.get("KINOPT_SHOTS"):
            self.page.screenshot(path=f"{os.environ['KINOPT_SHOTS']}/{shot}.png")

    def at(self, x, y):
        """A place by its pixels from the picture's centre."""
        box = self.page.locator("#stage").bounding_box()
        return box["x"] + box["width"] / 2 + x, box["y"] + box["height"] / 2 - y

    def handle(self, name):
        box = self.page.locator(f"#{name} circle").bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def drag(self, tool, *places, shot=None):
        self.page.click(f"#tool-{tool}")
        self.page.mouse.move(*places[0])
        self.page.mouse.down()
        for place in places[1:]:
            self.page.mouse.move(*place, steps=2)
        self.page.mouse.up()
        self.settle(shot)

    def type(self, text):
        self.page.fill("#text", text)
        self.page.locator("#text").blur()
        self.settle()

    def study(self):
        return tomllib.loads(self.page.input_value("#text"))

    def figure(self, name):
        row = self.page.locator("#figures tr", has=self.page.get_by_text(name, exact=True)).first
        return float(row.locator("td").inner_text().split()[0].rstrip("°"))

    def download(self, kind):
        with self.page.expect_download() as started:
            self.page.click(f"[data-file={kind}]")
        path = self.folder / started.value.suggested_filename
        started.value.save_as(path)
        return path

    def check_against_the_command_line(
        self, command="run", figures=("path_rms", "min_transmission")
    ):
        theirs = self.kinopt(command, self.download("study").name)
        assert json.loads(self.download("result").read_text())["design"] == theirs["design"]
        for name in figures:
            assert self.figure(name) == pytest.approx(theirs["quantities"][name], rel=1e-5)
        return theirs


@pytest.fixture
def studio(browser, serve, kinopt, tmp_path):
    """Opens the page, and afterwards checks that it broke nothing and asked no other server."""
    faults, address = [], serve().address

    def show(**settings):
        page = browser.new_context(
            **{"viewport": {"width": 1440, "height": 900}} | settings
        ).new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on(
            "console", lambda message: "status of 4" in message.text or faults.append(message.text)
        )
        page.on(
            "request", lambda asked: address.split("#")[0] in asked.url or faults.append(asked.url)
        )
        page.goto(address)
        expect(page.locator("#verdict")).to_contain_text("Feasible")
        studio = Studio(page, kinopt, tmp_path)
        studio.settle()
        return studio

    yield show
    for context in browser.contexts:
        context.close()
    assert faults == []


def test_the_first_screen_moves_and_offers_candidates(studio):
    ui = studio()
    crank = ui.page.locator("#scene .driver")
    expect(crank).not_to_have_attribute("d", crank.get_attribute("d"))
    ui.settle("first")
    kept = ui.check_against_the_command_line()["kept"]
    ui.page.click("#candidate-2")
    assert ui.figure("path_rms") == pytest.approx(kept[2]["objectives"][0], rel=1e-5)
    assert json.loads(ui.download("result").read_text())["design"] == kept[2]["design"]


def test_a_drawn_curve_gets_a_four_bar_and_then_more_links(studio):
    ui = studio(color_scheme="dark")
    angles = [math.tau * step / 40 for step in range(40)]
    ui.drag(
        "draw",
        *(ui.at(130 * math.cos(a), 60 * math.sin(a) + 35 * math.cos(2 * a)) for a in angles),
        shot="drawn",
    )
    assert len(ui.study()["problem"]["points"]) == 40
    ui.check_against_the_command_line()

    ui.page.click("#most-links-8")
    expect(ui.page.locator("#bar.busy #verdict")).to_contain_text("curve_error")
    ui.settle("eight")
    sizes = ui.check_against_the_command_line(figures=["curve_error"])["sizes"]
    assert sizes[-1]["objectives"] < sizes[0]["objectives"]
    expect(ui.page.locator("#candidates")).to_contain_text("4 links")


def test_the_four_bar_follows_a_dragged_point_and_undo_takes_it_back(studio):
    ui = studio()
    before, (x, y) = ui.study(), ui.handle("point-5")
    errors = [ui.figure("path_rms")]
    ui.page.mouse.move(x, y)
    ui.page.mouse.down()
    for step in range(1, 4):
        verdict = ui.page.inner_text("#verdict")
        ui.page.mouse.move(x + 6 * step, y - 8 * step)
        expect(ui.page.locator("#verdict")).not_to_have_text(verdict)
        errors.append(ui.figure("path_rms"))
    ui.page.mouse.up()
    ui.settle("dragged")
    after = ui.study()
    moved = [
        a != b for a, b in zip(before["problem"]["points"], after["problem"]["points"], strict=True)
    ]
    assert moved == [index == 5 for index in range(9)] and len(set(errors)) == 4
    assert ui.check_against_the_command_line()["objective"] <= errors[-1] * 1.001

    ui.page.reload()
    ui.settle()
    assert ui.study() == after
    ui.page.keyboard.press("Control+z")
    ui.settle()
    assert ui.study() == before and ui.figure("path_rms") == errors[0]
    ui.page.click("#redo")
    ui.settle()
    assert ui.study() == after


CLAW = """title = "Film claw"
[problem]
type = "four-bar-path"
unit = "mm"
points = [
  [0, 7.62], # enter
  [0, 5.08], [0, 2.54],
  [0, 0], # leave
  [1.5, -0.5], [3, 2], [3, 6], [1.5, 8.2],
]
"""


def test_the_picture_loses_nothing_that_was_typed(studio):
    ui = studio()
    ui.type(CLAW)
    x, y = ui.handle("point-5")
    ui.drag("move", (x, y), (x + 15, y))
    ui.drag("points", ui.at(0, 0))
    ui.drag("erase", ui.handle("point-1"))
    text = ui.page.input_value("#text")
    assert "[0, 7.62], # enter\n  [0, 2.54],\n  [0, 0], # leave" in text
    assert ui.study()["title"] == "Film claw" and [3, 2] not in ui.study()["problem"]["points"]

    height = ui.page.locator("#text").bounding_box()["height"]
    ui.type(text + "weights = [1, 2")
    x, y = ui.handle("point-3")
    ui.drag("move", (x, y), (x + 15, y), shot="unread")
    assert ui.page.input_value("#text") == text + "weights = [1, 2"
    expect(ui.page.locator("#notices")).to_contain_text("Mend the study's text")
    expect(ui.page.locator("#figures")).not_to_have_css("opacity", "1")
    assert ui.page.locator("#text").bounding_box()["height"] == height


def test_a_key_in_the_middle_of_a_drag_ends_it(studio):
    ui = studio()
    x, y = ui.handle("point-2")
    ui.drag("move", (x, y), (x, y + 12))
    points = ui.study()["problem"]["points"]
    for key, left in [("Escape", points), ("Control+z", points), ("Delete", points[:-1])]:
        x, y = ui.handle("point-8")
        ui.page.mouse.move(x, y)
        ui.page.mouse.down()
        ui.page.mouse.move(x - 20, y, steps=3)
        ui.page.keyboard.press(key)
        ui.page.mouse.move(x - 40, y, steps=3)
        ui.page.mouse.up()
        ui.settle()
        assert ui.study()["problem"]["points"] == left, key
    expect(ui.page.locator("#point-7")).to_be_focused()


def test_a_drag_into_a_fault_is_not_called_feasible(studio):
    ui = studio()
    ui.drag("pivots_within", ui.at(-200, -150), ui.at(200, -250))
    ui.page.click("#tool-move")
    x, y = ui.handle("pivots_within-0-0")
    ui.page.mouse.move(x, y)
    ui.page.mouse.down()
    ui.page.mouse.move(*ui.handle("pivots_within-0-1"))
    expect(ui.page.locator("#notices")).to_contain_text("no area")
    expect(ui.page.locator("#verdict")).to_have_class("bad")
    ui.page.mouse.move(x, y)
    expect(ui.page.locator("#notices")).not_to_contain_text("no area")


def test_a_stopped_search_says_so(studio):
    ui = studio()
    ui.page.fill("#text", "solver = { type = 'pso', iterations = 1000000000 }\n" + CLAW)
    expect(ui.page.locator("#candidates")).to_contain_text("So far")
    ui.page.click("#stop")
    ui.settle("stopped")
    expect(ui.page.locator("#notices")).to_contain_text("stopped early")
    ui.page.get_by_text("Search again").click()
    expect(ui.page.locator("#stop")).to_be_visible()


def test_only_what_changes_is_drawn_again(studio):
    ui = studio()
    ui.page.click("#play")
    ui.settle()
    watch = """() => {
        window.touched = new Set();
        const note = ({ target }) =>
            touched.add((target.closest ? target : target.parentElement)?.closest("[id]").id);
        const all = { subtree: true, childList: true, attributes: true, characterData: true };
        new MutationObserver(records => records.forEach(note)).observe(document.body, all);
    }"""
    ui.page.evaluate(watch)
    ui.settle()
    assert ui.page.evaluate("[...touched]") == []

    ui.page.focus("#point-5")
    x, y = ui.handle("point-5")
    ui.page.mouse.move(x, y)
    ui.page.mouse.down()
    verdict = ui.page.inner_text("#verdict")
    ui.page.mouse.move(x + 12, y)
    expect(ui.page.locator("#verdict")).not_to_have_text(verdict)
    ui.settle()
    touched = set(ui.page.evaluate("[...touched]"))
    assert {name for name in touched if name.startswith("point-")} == {"point-5"}
    assert "scene" in touched and ui.handle("point-5") == pytest.approx((x + 12, y), abs=1)
    expect(ui.page.locator("#point-5")).to_be_focused()


def test_limits_regions_and_text_follow_each_other(studio):
    ui = studio()
    ui.page.fill("#text", "# Mine\n" + ui.page.input_value("#text").replace(">= 35", ">= 45"))
    expect(ui.page.locator("#transmission")).to_have_value("45")
    ui.settle()
    ui.page.fill("#transmission", "50")
    ui.settle()
    ui.drag("pivots_within", ui.at(-200, -150), ui.at(250, -280))
    ui.drag("avoid", ui.at(260, 200), ui.at(330, 280), shot="regions")
    result, (one, other) = (
        ui.check_against_the_command_line(),
        ui.study()["problem"]["pivots_within"],
    )
    assert result["quantities"]["min_transmission"] > 49.999 and ui.page.input_value(
        "#text"
    ).startswith("# Mine")
    assert other[1] - 1e-6 <= result["design"]["O_y"] <= one[1] + 1e-6

    ui.page.fill("#text", ui.page.input_value("#text").replace("unit =", "unti ="))
    expect(ui.page.locator("#fault")).to_contain_text("Line 12: ")
    ui.settle("fault")
    assert "did you mean `unit`" in ui.page.inner_text("#fault") and ui.page.is_disabled(
        "[data-file=result]"
    )


def test_clicked_poses_get_a_hinge(studio):
    ui = studio()
    ui.page.click("#clear")
    expect(ui.page.locator("#verdict")).to_contain_text("Draw a curve")
    ui.page.click("#the-input-hinge")
    for x, y, dx, dy in [(-60, -40, 50, 0), (0, 0, 45, 25), (20, 70, 20, 50)]:
        ui.drag("poses", ui.at(x, y), ui.at(x + dx, y + dy))
    ui.page.click("#fit")
    ui.settle("poses")
    assert ui.study()["problem"]["directions"] == [0, 29, 68]
    assert not ui.check_against_the_command_line(figures=["min_transmission"])["full_turn"]


def test_a_sketch_moves_is_optimised_and_gives_parts(studio):
    ui = studio()
    ui.page.click("#mode-sketch")
    expect(ui.page.locator("#clear-sketch")).to_be_visible()
    ui.settle("adopted")
    ui.page.click("#clear-sketch")
    ui.page.click("#clear")
    ui.drag("link", ui.at(-100, -60), ui.at(-100, 0))
    ui.drag("link", ui.handle("joint-A"), ui.at(100, -60))
    assert "freedom" in ui.page.inner_text("#fault")
    ui.drag("slider", ui.handle("joint-B"), ui.at(180, -59))
    ui.drag("joint", ui.at(0, -30), ui.at(20, 60), shot="sketched")
    joints = ui.study()["problem"]["joints"]
    assert ui.figure("stroke(B)") == pytest.approx(
        2 * math.dist(joints["O"], joints["A"]), rel=1e-5
    )
    ui.check_against_the_command_line("eval", ["stroke(B)", "min_transmission"])

    path = ui.page.locator("#scene .path").get_attribute("d")
    ui.drag("move", ui.handle("joint-P"), ui.at(60, 90))
    assert ui.page.locator("#scene .path").get_attribute("d") != path
    ui.drag(
        "draw", *(ui.at(40 + 55 * math.cos(a / 5), 130 + 35 * math.sin(a / 5)) for a in range(32))
    )
    rough = ui.figure("path_rms")
    ui.page.click("#run")
    ui.settle("optimised")
    assert ui.check_against_the_command_line()["objective"] < rough / 10

    with zipfile.ZipFile(ui.download("parts")) as parts:
        assert json.loads(parts.read("parts.json")) == ui.kinopt("parts", "result.json")
        assert parts.read("cut-sheet.dxf") == (ui.folder / "parts/cut-sheet.dxf").read_bytes()
    assert "Parts and pins" in ui.download("report").read_text()


def test_built_in_studies_run_with_any_solver_and_show_their_figures(studio):
    ui = studio()
    for name, figure in [
        ("needle/slowest", "Jerk"),
        ("motion/servo", "Torque"),
        ("function/equal-10", "Error surface"),
    ]:
        ui.page.select_option("#examples", name)
        ui.settle(name.split("/")[0])
        ui.page.click("#show-report")
        expect(
            ui.page.frame_locator("#report").get_by_role("heading", name=figure, exact=True)
        ).to_be_visible()
        ui.page.click("#show-stage")
    ui.page.select_option("#examples", "path/line-prescribed")
    ui.page.click("#solver summary")
    ui.settle()
    ui.page.select_option("#solver-type", "de")
    ui.settle()
    ui.page.fill("#solver-population", "40")
    ui.page.keyboard.press("Tab")
    ui.settle("solver")
    assert ui.study()["solver"] == {"type": "de", "population": 40}
    assert ui.check_against_the_command_line()["solver"] == "de"


def test_files_of_each_kind_open(studio):
    ui = studio()
    drawing = ROOT / "tests/cases/files/bulge-slot.dxf"
    ui.page.set_input_files("#file", drawing)
    expect(ui.page.locator("#text")).not_to_have_value(ui.page.input_value("#text"))
    ui.settle("dxf")
    ui.check_against_the_command_line()

    ui.page.set_input_files(
        "#file", [ROOT / "examples/fit/decay.csv", ROOT / "examples/fit/decay.toml"]
    )
    expect(ui.page.locator("#report")).to_be_visible()
    ui.settle("fit")
    assert ui.figure("sse") == pytest.approx(
        ui.kinopt("run", ROOT / "examples/fit/decay.toml")["quantities"]["sse"], rel=1e-5
    )

    ui.page.set_input_files(
        "#file", {"name": "<b>x.csv", "mimeType": "text/csv", "buffer": b"0,0\n1,oops\n2,2"}
    )
    expect(ui.page.locator("#notices")).to_contain_text("<b>x.csv")


def test_it_works_by_keyboard_and_by_touch_on_a_phone(studio):
    ui = studio(viewport={"width": 390, "height": 800}, has_touch=True, is_mobile=True)
    ui.settle("phone")
    assert ui.page.evaluate("document.documentElement.scrollWidth") <= 390
    ui.page.tap("#tool-points")
    ui.page.touchscreen.tap(*ui.at(120, 150))
    ui.settle()
    assert len(ui.study()["problem"]["points"]) == 10

    ui.page.focus("#point-9")
    ui.page.keyboard.press("Delete")
    ui.settle()
    ui.page.focus("#point-0")
    ui.page.keyboard.press("ArrowUp")
    ui.settle()
    points = ui.study()["problem"]["points"]
    assert len(points) == 9 and points[0][0] == 0 < points[0][1]
    ui.page.focus("#stage")
    for key in ["k", "Enter", "Shift+ArrowRight", "Shift+ArrowUp", "Enter"]:
        ui.page.keyboard.press(key)
    ui.settle()
    [(one, other)] = ui.study()["problem"]["avoid"]
    assert one[0] < other[0] and one[1] < other[1]
