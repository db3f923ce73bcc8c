"""The report, in headless Chromium."""

import pytest

FAMILIES = [
    ("run", "path/loop-free", "--keep", "3"),
    ("run", "needle/slowest"),
    ("run", "function/chebyshev-10"),
    ("eval", "robust/ellipse"),
    ("run", "motion/jerk-limited"),
]


@pytest.fixture
def report(browser, kinopt, tmp_path):
    """Opens a command's report, and afterwards checks that it fetched and broke nothing."""
    faults = []

    def show(*command, **settings):
        result = kinopt(*command, "--out", "saved")
        page = browser.new_context(offline=True, **settings).new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: faults.append(message.text))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on(
            "request", lambda asked: asked.url.endswith("report.html") or faults.append(asked.url)
        )
        page.goto((tmp_path / "saved/report.html").as_uri())
        return page, result

    yield show
    for context in browser.contexts:
        context.close()
    assert faults == []


def centre(page, selector):
    box = page.locator(selector).first.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


@pytest.mark.parametrize("command", FAMILIES, ids=lambda command: command[1])
def test_it_moves_obeys_its_slider_and_fits_a_phone(report, command):
    page, _ = report(*command, viewport={"width": 360, "height": 740})
    slider, button = page.locator(".moving input").first, page.locator(".moving button").first
    page.wait_for_function("document.querySelector('.moving input').valueAsNumber > 2")
    places = []
    for frame in ("0", "50", "0"):
        slider.fill(frame)
        page.evaluate("new Promise(requestAnimationFrame)")
        places.append(
            page.locator(".moving .driver").first.evaluate("path => path.getBBox().width")
        )
    assert places[0] == places[2] != places[1]
    assert button.inner_text() == "Play"
    button.click()
    page.wait_for_function("document.querySelector('.moving input').valueAsNumber > 2")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    cut_off = "tables => tables.filter(table => table.scrollWidth > table.clientWidth).length"
    assert page.locator(".scroll").evaluate_all(cut_off) == 0


def test_ticks_stay_clear_of_the_axis_title_at_real_speeds(report):
    page, result = report(
        "eval", "needle/slowest", "--set", "problem.rpm=3000", "--set", "subject_to=[]"
    )
    jerk = page.locator("svg[aria-label=Jerk]")
    title = jerk.locator("text", has_text="mm/s³")
    assert "10⁶" in title.text_content()
    right = title.bounding_box()["x"] + title.bounding_box()["width"]
    assert all(
        tick.bounding_box()["x"] > right for tick in jerk.locator("text[text-anchor=end]").all()
    )
    # The zone is shaded at the angles that the table gives.
    curve = jerk.locator(".line").last.evaluate("path => path.getBBox().x")
    span = jerk.locator(".span").last.evaluate("path => path.getPointAtLength(0).x")
    width = jerk.locator(".line").last.evaluate("path => path.getBBox().width")
    assert 360 * (span - curve) / width == pytest.approx(
        result["quantities"]["zone_start"], abs=0.5
    )


def test_a_robust_report_gives_its_tolerances_their_shares_and_the_gain(report):
    page, _ = report("run", "robust/needle")
    assert "±0.05" in page.locator("section", has_text="Tolerances").first.inner_text()
    assert (
        "crank" in page.locator("svg[aria-label^='Shares in the spread of stroke']").text_content()
    )
    row = page.locator("section", has_text="Before and after").locator(
        "tr", has_text="nominal stroke"
    )
    assert all(29.4 < float(cell) < 30.6 for cell in row.locator("td").all_inner_texts()[1:3])


def test_the_tracing_point_meets_the_first_target(report):
    page, _ = report("run", "path/loop-free", reduced_motion="reduce")
    start = "path => (({x, y}) => [x, y])(path.getPointAtLength(0))"
    tracer, target = (
        page.locator(f".moving .{kind}").first.evaluate(start) for kind in ("tracer", "target")
    )
    assert tracer == pytest.approx(target, abs=0.2)


def test_it_is_dark_on_a_dark_screen_and_light_on_paper(report):
    page, _ = report("run", "path/line-free", color_scheme="dark")

    def brightness():
        label = page.locator("svg text:not(.number)").first
        colour = label.evaluate("text => getComputedStyle(text).fill")
        return sum(map(int, colour.removeprefix("rgb(").removesuffix(")").split(","))) / 3

    assert brightness() > 200
    page.emulate_media(media="print")
    assert brightness() < 60
    assert not page.locator(".moving button").first.is_visible()


def test_a_click_on_the_front_shows_that_design(report):
    page, result = report("run", "needle/pareto")
    assert f"{result['objective']:.6g}" in page.inner_text("#chosen")
    page.mouse.click(*centre(page, ".choice:last-of-type"))
    assert f"{result['front'][-1]['objectives'][0]:.6g}" in page.inner_text("#chosen")
    assert page.locator("#chosen .moving").count() == 1


def test_a_comparison_has_its_plots(report):
    page, _ = report("compare", "path/line-window", "--solvers", "auto,de", "--seeds", "3")
    assert page.locator("figure h2").all_inner_texts() == ["Convergence", "Spread"]


def test_a_title_stays_text(report):
    title = "</title><script>alert(1)</script><img src=x onerror=alert(2)>"
    page, _ = report("run", "path/line-free", "--set", f"title={title}")
    assert page.title() == page.inner_text("h1") == title
