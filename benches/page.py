"""The time from moving one of twenty points on the page to seeing the new four-bar.

python benches/page.py target/release/kinopt     # needs playwright and Chromium
"""

import math
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import median

from playwright.sync_api import Page, sync_playwright

MOVES = 60
# Calls back once the verdict and the coupler curve have changed and been painted, with the ms since
# the pointer's event.
STOPWATCH = """([kind, isDone]) => {
    const look = () => [
        document.querySelector("#verdict").textContent,
        document.querySelector("#scene .path").getAttribute("d"),
    ];
    const before = look();
    window.lap = new Promise(done => addEventListener(kind, ({ timeStamp }) => {
        const isNew = () =>
            isDone ? !document.querySelector(".busy") : look().every((now, i) => now !== before[i]);
        const stop = () => done(performance.now() - timeStamp);
        const poll = () => isNew() ? setTimeout(stop) : requestAnimationFrame(poll);
        requestAnimationFrame(poll);
    }, { once: true }));
}"""
IS_FEASIBLE = 'document.querySelector("#verdict").className === "good"'


def ticks() -> tuple[int, int]:
    """How long this machine has had work, and how much of that its host gave to others (Linux)."""
    path = Path("/proc/stat")
    if not path.exists():
        return 0, 0
    user, nice, system, _, _, hard, soft, stolen = map(int, path.read_text().split()[1:9])
    return user + nice + system + hard + soft + stolen, stolen


def study() -> str:
    angles = [math.tau * step / 20 for step in range(20)]
    points = [
        [round(50 * math.cos(a), 1), round(22 * math.sin(a) + 7 * math.cos(2 * a), 1)]
        for a in angles
    ]
    return f'[problem]\ntype = "four-bar-path"\nunit = "mm"\npoints = {points}\n'


def drag(page: Page, point: int) -> tuple[list[float], float]:
    """The ms for each move of a drag, and for the whole search that follows its end."""
    box = page.locator(f"#point-{point} circle").bounding_box()
    assert box
    x, y, laps = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, []
    page.mouse.move(x, y)
    page.mouse.down()
    for step in range(1, 1 + MOVES // 5):
        page.evaluate(STOPWATCH, ["pointermove", False])
        page.mouse.move(x + 9 * math.cos(step / 2), y + 9 * math.sin(step / 2))
        laps.append(page.evaluate("lap"))
        assert page.evaluate(IS_FEASIBLE), "the four-bar is infeasible"
    page.evaluate(STOPWATCH, ["pointerup", True])
    page.mouse.up()
    ended = page.evaluate("lap")
    page.wait_for_timeout(1000)
    return laps, ended


def main(program: str) -> None:
    server = subprocess.Popen([program, "serve", "--port", "0"], stdout=subprocess.PIPE, text=True)
    assert server.stdout
    try:
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            page.goto(server.stdout.readline().strip())
            page.wait_for_selector("#verdict.good")
            page.fill("#text", study())
            page.wait_for_selector("#point-19")
            page.wait_for_timeout(1500)
            before = ticks()
            drags = [drag(page, point) for point in range(0, 20, 4)]
            busy, stolen = (now - then for now, then in zip(ticks(), before, strict=True))
    finally:
        server.kill()
    laps = sorted(lap for moves, _ in drags for lap in moves)
    print(f"a move, over {len(laps)}: median {median(laps):.0f} ms, worst {laps[-1]:.0f} ms")
    print(f"the whole search on release: median {median(ended for _, ended in drags):.0f} ms")
    if busy:
        print(f"processor time that the host withheld: {stolen / busy:.0%}")


if __name__ == "__main__":
    main(sys.argv[1])
