"""The ES modules in web/, handed to a browser that has no server to fetch them from."""

import json
import posixpath
from functools import cache
from graphlib import TopologicalSorter
from html import escape
from pathlib import Path

WEB = Path(__file__).parent / "web"


def asset(path: str) -> str:
    """The text of a file in web/."""
    return (WEB / path).read_text(encoding="utf-8")


def literal(value: object) -> str:
    """A value as JavaScript that is safe inside a script element, in a page of any encoding."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")


def _imports(path: str) -> dict[str, str]:
    """The modules that one module imports, by the specifiers that it uses for them."""
    source = asset(path)
    folder = posixpath.dirname(f"/{path}")
    found = {}
    for file in sorted(WEB.rglob("*.js")):
        other = file.relative_to(WEB).as_posix()
        relative = posixpath.relpath(f"/{other}", folder)
        specifier = relative if relative.startswith("../") else f"./{relative}"
        if f'from "{specifier}";' in source:
            found[specifier] = other
    return found


@cache
def imported(entry: str) -> str:
    """A JavaScript expression that imports one module, like ``import(entry)``. See link.js."""
    imports: dict[str, dict[str, str]] = {}
    waiting = [entry]
    while waiting:
        path = waiting.pop()
        if path not in imports:
            imports[path] = _imports(path)
            waiting.extend(imports[path].values())
    order = TopologicalSorter({path: found.values() for path, found in imports.items()})
    modules = [
        {"path": path, "source": asset(path), "imports": imports[path]}
        for path in order.static_order()
    ]
    return f"({asset('link.js')})({literal(modules)})"


def widget_module() -> str:
    """The module that anywidget loads.

    Only ``render`` waits for the imports. After two seconds of waiting for the module itself,
    as on a busy computer, anywidget would drop every value that Python sends.
    """
    return (
        f"const loading = {imported('widget.js')};\n"
        "export default { render: async (view) => (await loading).render(view) };"
    )


@cache
def page_script() -> str:
    """A classic script that starts the explorers of a page. A second copy loads nothing again."""
    return (
        f"window.epibookExplorers ??= {imported('page.js')};\n"
        f"window.epibookExplorers.then((page) => page.start({literal(asset('explorer.css'))}));\n"
    )


def inline_script() -> str:
    """The element with which each explorer's HTML ends."""
    return f"<script>{page_script()}</script>"


def share_script(html: str, address: str) -> str:
    """A page whose explorers share one script: `page_script`, saved at ``address``."""
    linked = f'<script defer src="{escape(address)}"></script>'
    return html.replace(inline_script(), linked, 1).replace(inline_script(), "")
