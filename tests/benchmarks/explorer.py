"""Time from a slider's move to the repainted plot, for every explorer of the built site.

python -m tests.benchmarks.explorer [folder of pages [ids of explorers]]
"""

import json
import os
import platform
import statistics
import sys
from pathlib import Path

from bookbuild.browser import chromium
from epibook.explorer._addresses import anchor
from tests.browser import SITE, Tab, explorers, pages_with_explorers

MEDIAN = 16  # milliseconds: one frame
WORST = 50  # milliseconds: a longer task is felt as a stall
MOVES = 40  # across each slider, from end to end
SPANS = ("answer", "aftermath", "runs")

# Each move is made at the start of a frame, as a browser delivers it. A message posted then
# arrives after that frame's layout and paint. The marks go to the browser's trace, which has the
# clock time and the main thread's CPU time of each.
SWEEP = """async (root, moves) => {
  const frame = () => new Promise(requestAnimationFrame);
  const painted = () => new Promise((resolve) => {
    const channel = new MessageChannel();
    channel.port1.onmessage = resolve;
    channel.port2.postMessage(null);
  });
  async function shown(isWaiting) {
    while (isWaiting()) await frame();
    await painted();
  }
  const isBusy = () => root.ariaBusy === "true";
  const isDrawing = () => root.querySelector("[data-stage=drawing]");
  for (const slider of root.querySelectorAll("input[type=range]")) {
    for (let move = 0; move <= moves; move++) {
      await frame();
      performance.mark("move");
      slider.value = Math.round((slider.max * move) / moves);
      slider.dispatchEvent(new Event("input"));
      await shown(isBusy);
      performance.mark("answer");
      const isWhole = !isDrawing();
      if (isWhole) performance.mark("runs");
      await frame();
      performance.mark("aftermath");
      await shown(isDrawing);
      if (!isWhole) performance.mark("runs");
    }
    root.querySelector(".ex-reset").click();
    await shown(isBusy);
  }
}"""


def sweep(browser, explorer):
    """For each of SPANS and each clock, the milliseconds from every move until its end.

    The answer ends when it is painted, its aftermath when the next frame begins, and the runs when
    the random ones are painted whole. Other programs inflate "ts", but hardly "tts", the CPU time.
    """
    browser.start_tracing(page=explorer.page, categories=["blink.user_timing"])
    explorer.evaluate(SWEEP, MOVES)
    events = sorted(json.loads(browser.stop_tracing())["traceEvents"], key=lambda x: x["ts"])

    def times(name, clock):
        return [event[clock] / 1000 for event in events if event["name"] == name]

    return {
        (span, clock): [
            b - a for a, b in zip(times("move", clock), times(span, clock), strict=True)
        ]
        for span in SPANS
        for clock in ("ts", "tts")
    }


def figures(*lists):
    return " | ".join(f"{f(times):.1f}" for times in lists for f in (statistics.median, max))


def header(*columns):
    names = ["Explorer", "Moves", "Median (ms)", "Worst (ms)", "Median CPU (ms)", "Worst CPU (ms)"]
    return f"| {' | '.join([*names, *columns])} |\n|---|{'--:|' * (len(names) + len(columns) - 1)}"


def row(name, elapsed, computed, *cells):
    return f"| {' | '.join([name, str(len(elapsed)), figures(elapsed, computed), *cells])} |"


def chosen_explorers(tab, pages, ids):
    """The name and the locator of each explorer with a slider, once it is in view and at rest."""
    for path in pages:
        if ids and not any(f'id="{anchor(id)}"'.encode() in path.read_bytes() for id in ids):
            continue
        page = tab.open(path)
        page.evaluate("window.MathJax?.startup?.promise?.then(() => null)")
        for explorer in explorers(page):
            id = explorer.evaluate("(root) => root.parentElement.id").removeprefix("explorer-")
            if (ids and id not in ids) or not explorer.get_by_role("slider").count():
                continue
            explorer.scroll_into_view_if_needed()
            page.wait_for_timeout(500)  # the page's own fonts, folds and scrolling come to rest
            yield f"{path.stem}: {id}", explorer


def main(site, ids):
    pages = pages_with_explorers(site.resolve())
    if not pages:
        sys.exit(f"No page in {site} has an explorer. Build the book first.")
    random_rows = []
    with chromium() as browser, Tab(browser) as tab:
        tab.page.set_default_timeout(300_000)  # on a busy machine, a long page loads slowly
        print(f"Chromium {browser.version}, {os.cpu_count()} cores, {platform.machine()}\n")
        print(header(f"Within {MEDIAN} and {WORST} ms"))
        for name, explorer in chosen_explorers(tab, pages, ids):
            times = sweep(browser, explorer)
            elapsed = times["answer", "ts"]
            is_within = statistics.median(elapsed) <= MEDIAN and max(elapsed) <= WORST
            verdict = "yes" if is_within else "no"
            print(row(name, elapsed, times["aftermath", "tts"], verdict), flush=True)
            if explorer.locator(".ex-chance").count():
                random_rows.append(row(name, times["runs", "ts"], times["runs", "tts"]))
    if random_rows:
        print("\nUntil the random runs are drawn whole:\n", header(), *random_rows, sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else SITE, sys.argv[2:])
