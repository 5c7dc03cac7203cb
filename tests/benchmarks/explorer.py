"""Time from a slider's move to the repainted plot, for every explorer of the built site.

python -m tests.benchmarks.explorer [folder of pages]
"""

import os
import platform
import statistics
import sys
from pathlib import Path

from tests.browser import SITE, Tab, chromium, explorers, pages_with_explorers

MEDIAN = 16  # milliseconds: one frame
WORST = 50  # milliseconds: a longer task is felt as a stall
MOVES = 40  # across each slider, from end to end

# Each move is made at the start of a frame, as a browser delivers it. A message posted then
# arrives after that frame's layout and paint.
SWEEP = """async (root, moves) => {
  const frame = () => new Promise(requestAnimationFrame);
  const painted = () => new Promise((resolve) => {
    const channel = new MessageChannel();
    channel.port1.onmessage = resolve;
    channel.port2.postMessage(null);
  });
  const times = [];
  for (const slider of root.querySelectorAll("input[type=range]")) {
    for (let move = 0; move <= moves; move++) {
      await frame();
      const start = performance.now();
      slider.value = Math.round((slider.max * move) / moves);
      slider.dispatchEvent(new Event("input"));
      while (root.ariaBusy === "true") await frame();
      await painted();
      times.push(performance.now() - start);
    }
    root.querySelector(".ex-reset").click();
  }
  return times;
}"""


def row(name, times):
    median = statistics.median(times)
    worst = max(times)
    verdict = "yes" if median <= MEDIAN and worst <= WORST else "no"
    return f"| {name} | {len(times)} | {median:.1f} | {worst:.1f} | {verdict} |"


def main(site):
    pages = pages_with_explorers(site)
    if not pages:
        sys.exit(f"No page in {site} has an explorer. Build the book first.")
    with chromium() as browser, Tab(browser) as tab:
        print(f"Chromium {browser.version}, {os.cpu_count()} cores, {platform.machine()}\n")
        print(f"| Explorer | Moves | Median (ms) | Worst (ms) | Within {MEDIAN} and {WORST} ms |")
        print("|---|--:|--:|--:|---|")
        for path in pages:
            page = tab.open(path)
            page.evaluate("window.MathJax?.startup?.promise?.then(() => null)")
            for number, explorer in enumerate(explorers(page), 1):
                explorer.scroll_into_view_if_needed()
                page.wait_for_timeout(500)  # the page's own fonts, folds and scrolling come to rest
                times = explorer.evaluate(SWEEP, MOVES)
                if times:
                    print(row(f"{path.stem} {number}", times), flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else SITE)
