"""Time from a slider's move to the repainted plot, for every explorer of the built site.

python -m tests.benchmarks.explorer [folder of pages [ids of explorers]]
"""

import os
import platform
import statistics
import sys
from pathlib import Path

from bookbuild.browser import chromium
from epibook.explorer._addresses import anchor
from tests.browser import SITE, Tab, explorers, pages_with_explorers, settle

MEDIAN = 16  # milliseconds: one frame
WORST = 50  # milliseconds: a longer task is felt as a stall
MOVES = 40  # across each slider, from end to end

# Each move is made at the start of a frame, as a browser delivers it. A message posted then
# arrives after that frame's layout and paint.
MOVE = """async (slider, share) => {
  const frame = () => new Promise(requestAnimationFrame);
  const painted = () => new Promise((resolve) => {
    const channel = new MessageChannel();
    channel.port1.onmessage = resolve;
    channel.port2.postMessage(null);
  });
  const root = slider.closest(".epibook-explorer");
  await frame();
  const start = performance.now();
  slider.value = Math.round(slider.max * share);
  slider.dispatchEvent(new Event("input"));
  while (root.ariaBusy === "true") await frame();
  await painted();
  return performance.now() - start;
}"""


def cpu_clock(page):
    """A function that gives the milliseconds for which the page's main thread has computed."""
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def clock():
        metrics = session.send("Performance.getMetrics")["metrics"]
        return next(1000 * x["value"] for x in metrics if x["name"] == "TaskDuration")

    return clock


def sweep(explorer, clock):
    """The elapsed time and the CPU time of each move. Other programs inflate only the first."""
    elapsed = []
    computed = []
    for slider in explorer.get_by_role("slider").element_handles():
        for move in range(MOVES + 1):
            before = clock()
            elapsed.append(slider.evaluate(MOVE, move / MOVES))
            computed.append(clock() - before)
        explorer.locator(".ex-reset").dispatch_event("click")
        settle(explorer)
    return elapsed, computed


def row(name, elapsed, computed):
    is_within = statistics.median(elapsed) <= MEDIAN and max(elapsed) <= WORST
    figures = [f"{f(times):.1f}" for times in (elapsed, computed) for f in (statistics.median, max)]
    return f"| {name} | {len(elapsed)} | {' | '.join(figures)} | {'yes' if is_within else 'no'} |"


def main(site, ids):
    pages = pages_with_explorers(site.resolve())
    if not pages:
        sys.exit(f"No page in {site} has an explorer. Build the book first.")
    with chromium() as browser, Tab(browser) as tab:
        print(f"Chromium {browser.version}, {os.cpu_count()} cores, {platform.machine()}\n")
        columns = "Median (ms) | Worst (ms) | Median CPU (ms) | Worst CPU (ms)"
        print(f"| Explorer | Moves | {columns} | Within {MEDIAN} and {WORST} ms |")
        print("|---|--:|--:|--:|--:|--:|---|")
        for path in pages:
            if ids and not any(f'id="{anchor(id)}"'.encode() in path.read_bytes() for id in ids):
                continue
            page = tab.open(path)
            page.evaluate("window.MathJax?.startup?.promise?.then(() => null)")
            clock = cpu_clock(page)
            for explorer in explorers(page):
                id = explorer.evaluate("(root) => root.parentElement.id").removeprefix("explorer-")
                if (ids and id not in ids) or not explorer.get_by_role("slider").count():
                    continue
                explorer.scroll_into_view_if_needed()
                page.wait_for_timeout(500)  # the page's own fonts, folds and scrolling come to rest
                print(row(f"{path.stem}: {id}", *sweep(explorer, clock)), flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else SITE, sys.argv[2:])
