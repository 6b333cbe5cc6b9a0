"""Sphinx extension that fits the chapters to paper. Its styles are in wpccprint.sty."""

import re
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform

_UNIT_SPACE = r"(?<=\d) (?=(?:m|[mµ]?[sW]|[µnp]?J|[kM]?bit|[kM]?Hz|dBm?)\b)"
_SHORT_CELL = 16  # lines of code and output that are never split between pages


def _tex(text: str) -> nodes.raw:
    return nodes.raw("", text, format="latex")


class _Print(SphinxPostTransform):
    """Fit the chapters to paper: captioned stills, no plotting code, the web's chapter numbers."""

    default_priority = 2  # before MyST-NB keeps one form of each output
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        for node in list(self.document.findall(nodes.container)):
            if node.get("nb_element") == "cell_code" and node.get("hide_mode") == "input":
                node.pop(0)
            elif node.get("nb_element") == "mime_bundle":
                self._caption(node)
        self._drop_unanswered()
        self._keep_together()
        self._number_chapters()

    def _drop_unanswered(self) -> None:
        """Leave out each stub's request to run its cell again."""
        for block in list(self.document.findall(nodes.literal_block)):
            if re.fullmatch(r"[\w-]+: Not answered yet\..*\n?", block.astext()):
                block.parent.remove(block)

    def _keep_together(self) -> None:
        """Forbid a break inside a note or a short cell, or between a number and its unit."""
        for node in list(self.document.findall(nodes.Element)):
            cell = node.get("nb_element") == "cell_code"
            blocks = node.findall(nodes.literal_block) if cell else []
            lines = sum(len(block.astext().splitlines()) for block in blocks)
            note = isinstance(node, nodes.Admonition) and not isinstance(node, addnodes.desc)
            if note or 0 < lines <= _SHORT_CELL:
                box = nodes.container(classes=["unbroken"])
                node.parent.replace(node, box)
                box += node
        for text in list(self.document.findall(nodes.Text)):
            if isinstance(text.parent, nodes.paragraph):
                text.parent.replace(text, nodes.Text(re.sub(_UNIT_SPACE, "\xa0", text)))

    def _caption(self, bundle: nodes.container) -> None:
        forms: dict[str, Any] = {form["mime_type"]: form for form in bundle[:]}
        if (
            "application/pdf" not in forms
            or "wpcc-figure" not in forms.get("text/html", bundle).astext()
        ):
            return
        caption = nodes.paragraph()
        text = forms["text/plain"].astext().removeprefix("Figure: ")
        for k, part in enumerate(re.split(r"\$([^$]+)\$", text)):
            caption += nodes.math(part, part) if k % 2 else nodes.Text(part)
        image = next(forms["application/pdf"].findall(nodes.image))
        image["scale"] = 78  # two panels then fill the line, and all lettering has one size
        cell = bundle.parent.parent  # the still leaves its cell, whose frame would indent it
        position = cell.parent.index(cell) + 1 + cell.get("stills", 0)
        cell["stills"] = cell.get("stills", 0) + 1
        opening = _tex(r"\begin{figure}[H]\centering")
        small, closing = _tex(r"\par\raggedright\small"), _tex(r"\end{figure}")
        cell.parent.insert(position, nodes.compound("", opening, image, small, caption, closing))
        bundle.parent.remove(bundle)

    def _number_chapters(self) -> None:
        """Make the first page an unnumbered chapter, and letter the pages that have no number."""
        top = next(self.document.findall(nodes.section))
        pages = list(self.document.findall(addnodes.start_of_file))
        for page in pages:
            page.parent.remove(page)
        title = top[0].deepcopy()
        introduction = nodes.section("", title, *top.children[1:])
        top.children[1:] = []
        top += [
            _tex(r"\setcounter{secnumdepth}{-1}"),
            introduction,
            _tex(r"\setcounter{secnumdepth}{0}"),
        ]
        appendices = [page for page in pages if not self.env.toc_secnumbers.get(page["docname"])]
        top += [page for page in pages if page not in appendices]
        top += [_tex(r"\appendix"), *appendices]


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension with Sphinx."""
    app.add_post_transform(_Print)
    return {"parallel_read_safe": True}
