"""Sphinx extension that gives the chapters' plain Markdown its meaning on the page and in print.

It collapses solutions, links equation numbers and citations, and typesets captions.
The conventions are described in docs/authoring.md.
"""

import os
import re
from typing import Any
from urllib.parse import quote

import matplotlib.font_manager  # noqa: F401  (builds the font cache now, not noisily in a chapter)
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util import logging
from sphinx.util.nodes import make_refnode

_LOG = logging.getLogger(__name__)
_NUMBER = r"(?:[1-9]\d?|[A-Z])\.[1-9]\d?[a-z]?"
_UNIT_SPACE = r"(?<=\d) (?=(?:m|[mµ]?[sW]|[µnp]?J|[kM]?bit|[kM]?Hz|dBm?)\b)"
_SHORT_CELL = 16  # lines of code and output that are never split between pages


def _configure(app: Sphinx, config: Config) -> None:
    os.environ.setdefault("WPCC_FIGURES", "book")  # the chapters' kernels inherit it
    options = config.html_theme_options
    address = os.environ.get("WPCC_REPOSITORY") or options.get("repository_url")
    if not address:
        options["launch_buttons"] = {}
        return
    address = address.rstrip("/").removesuffix(".git")
    if not re.fullmatch(r"https://git(hub|lab)\.com/[\w.-]+/[\w.-]+", address):
        raise ConfigError(
            "the repository's address must be https://github.com/OWNER/NAME, or the same on "
            f"gitlab.com; got {address!r}"
        )
    branch = os.environ.get("WPCC_BRANCH") or options["repository_branch"]
    options["repository_url"], options["repository_branch"] = address, quote(branch, safe="")
    options["use_repository_button"] = True
    options["launch_buttons"]["binderhub_url"] = "https://mybinder.org"


def _before_reading(app: Sphinx, *_: Any) -> list[str]:
    """Have every page read again, since Sphinx cannot see that it depends on the library."""
    # These two do nothing while pages are read, but forget to say so.
    for name in {"sphinx_multitoc_numbering", "sphinx-mathjax-offline"} & set(app.extensions):
        app.extensions[name].parallel_read_safe = True
    return sorted(app.env.found_docs)


def _read(app: Sphinx, doctree: nodes.document) -> None:
    """Record the page's equation numbers, and fold its solutions."""
    numbers = app.env.metadata[app.env.docname]["equations"] = {}
    for block in doctree.findall(nodes.math_block):
        for number in re.findall(rf"\\tag\{{({_NUMBER})\}}", block.astext()):
            numbers[number] = "equation-" + number.replace(".", "-")
            block["ids"].append(numbers[number])
    for section in list(doctree.findall(nodes.section)):
        if section[0].astext() == "Solution":
            section.parent.replace(
                section,
                [
                    _raw('<details class="solution"><summary>Solution</summary>', "html"),
                    _raw(r"\subsubsection*{Solution}", "latex"),
                    *section.children[1:],
                    _raw("</details>", "html"),
                ],
            )


def _raw(text: str, language: str) -> nodes.raw:
    return nodes.raw("", text, format=language)


def _inside(node: nodes.Node, kinds: Any) -> bool:
    return node.parent is not None and (
        isinstance(node.parent, kinds) or _inside(node.parent, kinds)
    )


class _Links(SphinxPostTransform):
    """Link "(3.1)" to its equation, and ``bibliography.md#key`` to its entry."""

    default_priority = 3  # before MyST resolves links, and before captions become text

    def run(self, **kwargs: Any) -> None:
        self._link_citations()
        self._link_equations()

    def _link(self, page: str, target: str, words: list[nodes.Node]) -> nodes.Node:
        if self.app.builder.format != "html":
            return nodes.inline("", "", *words)
        return make_refnode(self.app.builder, self.env.docname, page, target, words)

    def _link_citations(self) -> None:
        domain: Any = self.env.get_domain("cite")
        entries = {citation.key: citation for citation in domain.citations}
        for link in list(self.document.findall(addnodes.pending_xref)):
            key = link.get("reftargetid")
            if not key or not link["reftarget"].endswith("bibliography"):
                continue
            if key in entries:
                target = entries[key].citation_id
                link.replace_self(self._link(link["reftarget"], target, link.children))
            else:
                _LOG.warning("references.bib has no entry %r", key, location=link)

    def _link_equations(self) -> None:
        targets = {
            number: (page, target)
            for page, metadata in self.env.metadata.items()
            for number, target in metadata.get("equations", {}).items()
        }
        verbatim = (nodes.FixedTextElement, nodes.literal, nodes.math, nodes.title)
        for text in list(self.document.findall(nodes.Text)):
            parts = re.split(rf"(?<!\w)\(({_NUMBER})\)", str(text))
            if len(parts) == 1 or _inside(
                text, (*verbatim, nodes.reference, addnodes.pending_xref)
            ):
                continue
            pieces: list[nodes.Node] = [nodes.Text(parts[0])]
            for number, after in zip(parts[1::2], parts[2::2], strict=True):
                words: nodes.Node = nodes.Text(f"({number})")
                if number in targets:
                    words = self._link(*targets[number], [words])
                else:
                    _LOG.warning("no equation (%s)", number, location=text.parent, type="equation")
                pieces += [words, nodes.Text(after)]
            text.parent.replace(text, pieces)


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
        opening = _raw(r"\begin{figure}[H]\centering", "latex")
        small, closing = _raw(r"\par\raggedright\small", "latex"), _raw(r"\end{figure}", "latex")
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
            _raw(r"\setcounter{secnumdepth}{-1}", "latex"),
            introduction,
            _raw(r"\setcounter{secnumdepth}{0}", "latex"),
        ]
        appendices = [page for page in pages if not self.env.toc_secnumbers.get(page["docname"])]
        top += [page for page in pages if page not in appendices]
        top += [_raw(r"\appendix", "latex"), *appendices]


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension with Sphinx."""
    app.connect("config-inited", _configure)
    app.connect("env-get-outdated", _before_reading)
    app.connect("doctree-read", _read, priority=400)  # before the page's contents are listed
    app.add_post_transform(_Print)
    app.add_post_transform(_Links)
    return {"parallel_read_safe": True}
