"""The Sphinx extension: it runs the notebooks, hands Sphinx their pages and writes the extras."""

import json
import os
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx

from . import scorecard
from .notebooks import execute_all
from .pages import Harvest, dressed, exercise_table, harvest, site_links, unbroken
from .provenance import provenance
from .student_pack import student_pack


class Site:
    """One build of the site."""

    def __init__(self, app: Sphinx) -> None:
        self.harvest, self.built_by = Harvest(), provenance()
        app.connect("config-inited", self.configure)
        app.connect("env-get-outdated", lambda app, env, *_: list(env.found_docs))
        app.connect("env-before-read-docs", self.run_notebooks)
        app.connect("source-read", self.rewrite)
        app.connect("html-page-context", self.finish_page, priority=900)
        app.connect("build-finished", self.write_files)
        app.add_css_file("epibook.css")
        app.set_html_assets_policy("always")  # Sphinx cannot see the mathematics in ledger cards

    def configure(self, app: Sphinx, config: Any) -> None:
        config.html_static_path.append(str(Path(__file__).parent / "static"))
        options = config.html_theme_options
        commit, version = self.built_by["commit"][:7], self.built_by["epibook"]
        options["extra_footer"] = (
            f'<p><a href="reproducing.html">epibook {version}, commit {commit}</a></p>'
        )
        options["repository_url"] = address = os.environ.get("EPIBOOK_REPOSITORY", "")
        if address:
            options["repository_branch"] = self.built_by["commit"].partition(",")[0]
            options["use_repository_button"] = True
            options["launch_buttons"] = {
                "binderhub_url": "https://mybinder.org",
                "notebook_interface": "jupyterlab",
            }

    def run_notebooks(self, app: Sphinx, env: Any, docnames: list[str]) -> None:
        paths = [Path(env.doc2path(name)) for name in app.config.external_site_map]
        self.paths = [path for path in paths if path.suffix == ".ipynb"]
        self.notebooks = execute_all(self.paths)
        for name, notebook in self.notebooks.items():
            harvest(name, notebook, self.harvest)
        titles = {
            name: notebook.cells[0].source.partition("\n")[0].removeprefix("# ")
            for name, notebook in self.notebooks.items()
        }
        entries = self.harvest.entries
        self.inserts = {
            "<!-- scorecard -->": lambda: scorecard.scorecard(entries, titles),
            "<!-- totals -->": lambda: scorecard.totals(entries),
            "<!-- exercises -->": lambda: exercise_table(self.notebooks, titles),
            "<!-- versions -->": lambda: "\n".join(f"- {k}: {x}" for k, x in self.built_by.items()),
        }

    def rewrite(self, app: Sphinx, docname: str, source: list[str]) -> None:
        if notebook := self.notebooks.get(name := Path(docname).name):
            source[0] = nbformat.writes(
                dressed(notebook, scorecard.tally(self.harvest.entries, name))
            )
        else:
            source[0] = site_links(source[0])
        for mark, text in self.inserts.items():
            if mark in source[0]:
                source[0] = source[0].replace(mark, text())

    def finish_page(self, app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
        if "body" in context:
            context["body"] = unbroken(context["body"])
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
            "build.json": json.dumps(self.built_by, indent=1).encode(),
            "student-pack.zip": student_pack([x for x in self.paths if x.stem != "index"]),
        }
        for name, content in files.items():
            path = Path(app.outdir, name)
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(content)
