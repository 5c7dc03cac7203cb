"""A browser's window, and ways to work and to read the explorers in it."""

import csv
import io
import json

from selenium.webdriver import Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

PATIENCE = 120  # seconds; only a failing test waits so long
POLL = 0.1  # seconds

#: WebKit's driver does not report a page's errors, so each page keeps its own. A file that does
#: not load counts too, as does any of another host.
WATCHER = """<script>
window.faults = [];
addEventListener(
  "error",
  ({ message, target }) => faults.push(message ?? `cannot load ${target.src ?? target.href}`),
  true,
);
addEventListener("unhandledrejection", ({ reason }) => faults.push(String(reason)));
</script>"""

#: A function goes in as text and its result comes out as text, which both drivers pass unchanged.
EVALUATE = """
const [text, done] = arguments;
window.eval(text).then(done, (error) => done(JSON.stringify({ error: String(error) })));
"""


def watched(page):
    """The HTML of a page, with the `WATCHER` before its first script."""
    return page.replace("<script", f"{WATCHER}<script", 1)


def find(within, selector):
    return within.find_element(By.CSS_SELECTOR, selector)


def find_all(within, selector):
    return within.find_elements(By.CSS_SELECTOR, selector)


class Window:
    """A Selenium ``driver``, and the folder in which its browser saves ``downloads``."""

    def __init__(self, driver, downloads):
        self.driver = driver
        self.downloads = downloads
        self.run = driver.execute_script
        driver.set_script_timeout(PATIENCE)

    def evaluate(self, function, argument=None):
        """Call a JavaScript function as Playwright does, so that Chromium's tests can be reused."""
        call = f"({function})({json.dumps(argument)})"
        text = f"(async () => JSON.stringify({{ value: await {call} }}))()"
        answer = json.loads(self.driver.execute_async_script(EVALUATE, text))
        assert "error" not in answer, answer["error"]
        return answer.get("value")

    def check(self):
        """Fail if the page has raised an error."""
        faults = self.run("return window.faults?.splice(0) ?? []")
        assert not faults, faults

    def wait(self, condition, what):
        """What ``condition()`` gives, once that is true. An error of the page ends the wait."""

        def met(_):
            self.check()
            return condition()

        return WebDriverWait(self.driver, PATIENCE, POLL).until(met, f"Waited for {what}.")

    def wait_for(self, selector):
        return self.wait(lambda: find_all(self.driver, selector), selector)[0]

    def open(self, address):
        """Load a page anew, even if it is the present one."""
        self.check()
        self.driver.get("about:blank")
        self.driver.get(address)
        assert self.run("return 'faults' in window"), f"{address} is not watched"
        # Explorers may take up their room after the load, and would shift the target of a click.
        self.wait(lambda: not self.read("[data-epibook-explorer]"), "the explorers")

    def read(self, selector, attribute=None, within=None):
        """The text, or an attribute, of each element that matches."""
        script = """
        const [selector, name, within] = arguments;
        const found = [...(within ?? document).querySelectorAll(selector)];
        return found.map((x) => (name ? x.getAttribute(name) : x.textContent));
        """
        return self.run(script, selector, attribute, within)

    def reach(self, element):
        """Unfold what holds an element, and scroll it clear of the page's header."""
        script = """
        const [element] = arguments;
        for (let x = element.parentElement; x; x = x.parentElement) {
          if (x.matches("details")) x.open = true;
        }
        element.scrollIntoView({ behavior: "instant", block: "center" });
        """
        self.run(script, element)
        return element

    def is_in_view(self, element):
        script = """
        const { top, bottom } = arguments[0].getBoundingClientRect();
        return bottom > 0 && top < innerHeight;
        """
        return self.run(script, element)

    def explorers(self):
        """Each `Explorer` of the page, scrolled to when its turn comes, as it waits for that."""
        self.wait_for(".epibook-explorer")
        for root in find_all(self.driver, ".epibook-explorer"):
            yield Explorer(self, self.reach(root))

    def explorer(self, id):
        """The `Explorer` that a link has led to."""
        root = self.wait_for(f"#explorer-{id} .epibook-explorer")
        self.wait(lambda: self.is_in_view(root), f"{id} to come into view")
        return Explorer(self, root)


class Explorer:
    def __init__(self, window, root):
        self.window = window
        self.root = root

    def read(self, selector, attribute=None):
        """As `Window.read`, once the present setting is drawn and its random runs are counted."""
        script = """
        const drawn = "[aria-busy=false]:has(.ex-curve[d]):not(:has([aria-busy=true]))";
        return arguments[0].matches(drawn);
        """
        self.window.wait(lambda: self.window.run(script, self.root), "an explorer to draw")
        return self.window.read(selector, attribute, self.root)

    def picture(self):
        """All that a slider may change, apart from the controls themselves."""
        texts = ".ex-result, .ex-truth, .ex-value, .ex-message, .ex-chance, svg text"
        return self.read(".ex-curve, .ex-run", "d"), self.read(texts)

    def control(self, selector, number=0):
        return self.window.reach(find_all(self.root, selector)[number])

    def slider(self, number=0):
        return self.control("input[type=range]", number)

    def value(self, number=0):
        """What the box beside a slider shows."""
        return float(find_all(self.root, "input[type=text]")[number].get_property("value"))

    def enter(self, text, number=0):
        box = self.control("input[type=text]", number)
        box.send_keys(Keys.CONTROL, "a")
        box.send_keys(text, Keys.ENTER)

    def save(self, kind):
        """Press "Save CSV" or "Save SVG". Gives the text of the file that the browser writes."""
        host = self.window.run("return arguments[0].parentElement.id", self.root)
        path = self.window.downloads / f"{host}.{kind.lower()}"
        self.control(".ex-save", self.read(".ex-save").index(f"Save {kind}")).click()
        # Both browsers write under another name, and may hold the place with an empty file.
        self.window.wait(lambda: path.exists() and path.stat().st_size, path.name)
        text = path.read_text(encoding="utf-8")
        path.unlink()
        return text

    def table(self):
        return list(csv.DictReader(io.StringIO(self.save("CSV"))))
