"""Read what students handed in, without running or changing it."""

import ast
import re
import warnings
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from typing import NamedTuple

import nbformat
from nbformat import NotebookNode

from ._layout import KIT, CourseError
from .labs.labkit import tidy_id

_MOST_BYTES = 20_000_000
_CLUTTER = {KIT.name, "__pycache__", "__MACOSX"}


class Submission(NamedTuple):
    name: str  # the file's path within the folder
    student_id: str
    notebook: NotebookNode | None  # None if there is nothing to run
    notes: list[str]


def collect(folder: Path, handout: NotebookNode) -> list[Submission]:
    """Return a submission for each file in or below ``folder``, with doubtful IDs noted."""
    if not folder.is_dir():
        raise CourseError(f"{folder} is not a folder. Put the submissions in one, unzipped.")
    found = []
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder)
        hidden = any(part.startswith(".") or part in _CLUTTER for part in name.parts)
        if not hidden and (path.is_symlink() or not path.is_dir()):
            found.append(_read(path, name.as_posix(), handout))
    if not found:
        raise CourseError(f"{folder} holds no submissions")
    for one in found:
        if one.student_id:
            whole_word = rf"(?<![^\W_]){re.escape(one.student_id)}(?![^\W_])"
            if not re.search(whole_word, tidy_id(one.name.replace(" ", "_"))):
                one.notes.append("the ID is not in the file's name")
            if sum(other.student_id == one.student_id for other in found) > 1:
                one.notes.append("another file has the same ID")
        elif one.notebook:
            one.notes.append("no student ID")
    return found


def _read(path: Path, name: str, handout: NotebookNode) -> Submission:
    def refuse(reason: str) -> Submission:
        return Submission(name, "", None, [f"not graded: {reason}"])

    if path.is_symlink() or not path.is_file():
        return refuse("a link or a special file")
    if path.stat().st_size > _MOST_BYTES:
        return refuse(f"larger than {_MOST_BYTES // 10**6} MB")
    try:
        with warnings.catch_warnings(action="ignore"):
            cells = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4).cells
        notebook, missing = _restore(cells, handout)
    except OSError as error:
        return refuse(error.strerror or "unreadable")
    except Exception:  # nbformat raises many kinds on JSON of the wrong shape
        return refuse("not a notebook")
    if not any(_is_code(cell, "solution") for cell in notebook.cells):
        return refuse("not made from this lab's hand-out")
    notes = [f"deleted checks put back: {', '.join(missing)}"] if missing else []
    return Submission(name, _student_id(notebook), notebook, notes)


def _restore(cells: list[NotebookNode], handout: NotebookNode) -> tuple[NotebookNode, list[str]]:
    """Return the student's text under the hand-out's metadata, and the checks that were missing.

    Copied cells would make nbgrader refuse the notebook, and it gives full marks to a check
    whose tags stop it from running. Missing checks go at the end.
    """
    unused = {_label(cell): deepcopy(cell) for cell in handout.cells if _label(cell)}
    restored = []
    for cell in cells:
        make = nbformat.v4.new_code_cell if cell.cell_type == "code" else nbformat.v4.new_raw_cell
        if cell.cell_type == "markdown":
            make = nbformat.v4.new_markdown_cell
        new = make(cell.source)
        if original := unused.pop(_label(cell), None):
            if not original.metadata.nbgrader.locked:
                original.source = new.source
            new = original
        restored.append(new)
    missing = [cell for cell in unused.values() if _is_code(cell, "grade")]
    notebook = nbformat.v4.new_notebook(cells=restored + missing, metadata=handout.metadata)
    return notebook, [_label(cell) for cell in missing]


def _label(cell: NotebookNode) -> str:
    return cell.get("metadata", {}).get("nbgrader", {}).get("grade_id", "")


def _is_code(cell: NotebookNode, kind: str) -> bool:
    return cell.cell_type == "code" and cell.metadata.get("nbgrader", {}).get(kind, False)


def _student_id(notebook: NotebookNode) -> str:
    """Return the last text or whole number that a line of code assigns to ``STUDENT_ID``."""
    found = ""
    for cell in notebook.cells:
        for line in cell.source.splitlines() if cell.cell_type == "code" else []:
            name, _, value = line.partition("=")
            if name.rstrip() == "STUDENT_ID" and len(value) < 200:
                with suppress(SyntaxError, ValueError, TypeError):
                    found = tidy_id(ast.literal_eval(value.strip()))
    return found
