"""A plug-in that MyST-NB, and so Jupyter Book, finds through an entry point of the package.

A notebook that was saved in JupyterLab holds each explorer twice: as a widget and as HTML. A book
that does not run it again would choose the widget, which is a blank once its kernel has gone.
"""

from typing import TYPE_CHECKING

from docutils import nodes

if TYPE_CHECKING:
    from myst_nb.core.render import MimeData, NbElementRenderer


class SavedExplorers:
    """Puts an explorer's HTML in the place of its widget. Other outputs are left to MyST-NB."""

    @staticmethod
    def handle_mime(
        renderer: "NbElementRenderer", data: "MimeData", inline: bool
    ) -> list[nodes.Element] | None:
        if "widget-view" not in data.mime_type or data.cell_index is None:
            return None
        cell = renderer.renderer.nb_client.notebook.cells[data.cell_index]
        for output in cell.outputs:
            forms = output.get("data", {})
            html = forms.get("text/html", "")
            if forms.get(data.mime_type) == data.content and "data-epibook-explorer=" in html:
                return [nodes.raw(text=html, format="html")]
        return None
