"""The Sphinx extension: it runs the notebooks, hands Sphinx their pages and writes the extras."""

import json
import os
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx

from epibook.explorer import page_script, share_script
from epibook.ledger._page import ENTRIES_STYLE

from . import scorecard
from .finding import citation_in, search_data
from .harvest import Harvest
from .notebooks import execute_all
from .pages import PDF_MARK, dressed, exercise_table, site_links, unbroken
from .provenance import provenance
from .student_pack import student_pack

STATIC = Path(__file__).parent / "static"
EXPLORER_SCRIPT = "_static/explorer.js"


class Site:
    """One build of the site."""

    def __init__(self, app: Sphinx) -> None:
        self.built_by = provenance()
        app.connect("config-inited", self.configure)
        app.connect("env-get-outdated", lambda app, env, *_: list(env.found_docs))
        app.connect("env-before-read-docs", self.run_notebooks)
        app.connect("source-read", self.rewrite)
        app.connect("html-page-context", self.finish_page, priority=900)
        app.connect("build-finished", self.write_files)
        for sheet in [ENTRIES_STYLE, *sorted(STATIC.glob("*.css"))]:
            app.add_css_file(sheet.name)
        for script in sorted(STATIC.glob("*.js")):
            app.add_js_file(script.name, loading_method="defer")
        app.set_html_assets_policy("always")  # Sphinx cannot see the mathematics in ledger cards

    def configure(self, app: Sphinx, config: Any) -> None:
        config.html_static_path += [str(STATIC), str(ENTRIES_STYLE)]
        options = config.html_theme_options
        commit = self.built_by["commit"][:7]
        version = self.built_by["epibook"]
        options["extra_footer"] = (
            f'<p><a href="reproducing.html">epibook {version}, commit {commit}</a> {PDF_MARK}</p>'
        )
        address = os.environ.get("EPIBOOK_REPOSITORY", "")
        options["repository_url"] = address
        if address:
            options["repository_branch"] = self.built_by["commit"].partition(",")[0]
            options["use_repository_button"] = True
            options["launch_buttons"] = {
                "binderhub_url": "https://mybinder.org",
                "notebook_interface": "jupyterlab",
            }

    def run_notebooks(self, app: Sphinx, env: Any, docnames: list[str]) -> None:
        paths = [Path(env.doc2path(name)) for name in app.config.external_site_map]
        self.notebooks = execute_all(path for path in paths if path.suffix == ".ipynb")
        self.harvest = Harvest(self.notebooks)
        titles = {
            name: notebook.cells[0].source.partition("\n")[0].removeprefix("# ")
            for name, notebook in self.notebooks.items()
        }
        entries = self.harvest.entries
        citations = {name: citation_in(notebook) for name, notebook in self.notebooks.items()}
        self.search_data = search_data(entries, titles, citations)
        self.inserts = {
            "<!-- scorecard -->": lambda: scorecard.scorecard(entries, titles),
            "<!-- totals -->": lambda: scorecard.totals(entries),
            "<!-- bases -->": lambda: scorecard.basis_table(entries),
            "<!-- exercises -->": lambda: exercise_table(self.notebooks, titles),
            "<!-- versions -->": lambda: "\n".join(f"- {k}: {x}" for k, x in self.built_by.items()),
        }

    def rewrite(self, app: Sphinx, docname: str, source: list[str]) -> None:
        page = Path(docname).name
        if page in self.notebooks:
            tally = scorecard.tally(self.harvest.entries, page)
            index = scorecard.index(self.harvest.entries, page)
            source[0] = nbformat.writes(dressed(self.notebooks[page], tally, index))
        else:
            source[0] = site_links(source[0])
        for mark, text in self.inserts.items():
            if mark in source[0]:
                source[0] = source[0].replace(mark, text())

    def finish_page(self, app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
        if "body" in context:
            script = context["pathto"](EXPLORER_SCRIPT, True)
            context["body"] = share_script(unbroken(context["body"]), script)
        if page == "search":
            context["metatags"] = context.get("metatags", "") + self.search_data
        # Thebe, which Jupyter Book always loads, is unused and throws an error on every page.
        context["script_files"][:] = [
            script
            for script in context["script_files"]
            if "thebe" not in f"{script.filename} {script.attributes.get('body')}".lower()
        ]
        if "/" not in page:
            context["theme_extra_footer"] = ""

    def write_files(self, app: Sphinx, error: Exception | None) -> None:
        if error:
            return
        files = self.harvest.files | {
            "ledger.json": json.dumps(self.harvest.entries, indent=1).encode(),
            EXPLORER_SCRIPT: page_script().encode(),
            "build.json": json.dumps(self.built_by, indent=1).encode(),
            "student-pack.zip": student_pack(),
        }
        for name, content in files.items():
            path = Path(app.outdir, name)
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(content)
