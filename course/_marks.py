"""Grade a folder, and copy the marks from nbgrader's gradebook into a CSV file."""

import csv
import itertools
import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbgrader.api import Gradebook
from nbgrader.coursedir import CourseDirectory

from ._handouts import release
from ._layout import CourseError
from ._running import autograde
from ._submissions import collect


def grade(lab: str, folder: Path, output: Path, timeout: int) -> Path:
    """Grade each file in ``folder``, and return the path of the CSV file."""
    target = output / "marks" / lab
    inner, outer = sorted([target.resolve(), folder.resolve()], reverse=True)
    if inner.is_relative_to(outer):
        raise CourseError(f"{folder} and {target} overlap: choose another --output or folder")
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        root = Path(scratch)
        handout = nbformat.read(release(lab, root), as_version=4)
        submissions = collect(folder, handout)
        labels = [cell.metadata.get("nbgrader", {}) for cell in handout.cells]
        graded = [label for label in labels if label.get("grade")]
        checks = {label.grade_id: label.points for label in graded if not label.solution}
        written = [label.grade_id for label in graded if label.solution]
        out_of = sum(checks.values())

        _make_room(target)
        table = target / "marks.csv"
        with table.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file:
            columns = ["file", "student_id", "automatic", "out_of", "notes", *checks, *written]
            writer = csv.DictWriter(file, [*columns, "graded_copy"], quoting=csv.QUOTE_NONNUMERIC)
            writer.writeheader()
            for number, (name, student_id, notebook, notes) in enumerate(submissions, start=1):
                key, copy = f"{number:03}", ""
                marks: dict[str, float | None] = dict.fromkeys([*checks, *written], 0.0)
                if notebook:
                    executed, events = autograde(root, lab, key, notebook, student_id, timeout)
                    notes = notes + events
                    if executed:
                        marks |= _scores(root, lab, key)
                        stem = re.sub(r"[^A-Za-z0-9]+", "-", name.removesuffix(".ipynb"))
                        copy = f"{key}-{stem[:60].strip('-')}.ipynb"
                        shutil.copyfile(executed, target / copy)
                total = sum(marks[check] or 0.0 for check in checks)
                texts = {"file": name, "student_id": student_id, "notes": "; ".join(notes)}
                row = {"automatic": total, "out_of": float(out_of), "graded_copy": copy, **marks}
                writer.writerow(row | {column: _as_text(text) for column, text in texts.items()})
                file.flush()
                print(f"{total:4g}/{out_of:g}  {name!a}  {texts['notes']}".rstrip(), flush=True)
    return table


def _scores(root: Path, lab: str, key: str) -> dict[str, float | None]:
    """Return each cell's marks, with None for a written answer that waits for a reader."""
    with Gradebook(CourseDirectory(root=str(root)).db_url) as gradebook:
        grades = gradebook.find_submission_notebook(lab, lab, key).grades
        return {grade.name: grade.auto_score for grade in grades}


def _make_room(target: Path) -> None:
    """Make an empty folder. An earlier one is kept, since it may hold marks typed in."""
    if target.exists():
        names = (target.with_name(f"{target.name}.{count}") for count in itertools.count(1))
        kept = target.rename(next(name for name in names if not name.exists()))
        print(f"The earlier marks are now in {kept}")
    target.mkdir(parents=True)


def _as_text(text: str) -> str:
    """Keep a spreadsheet from reading text as a formula, whichever separator it splits on."""
    text = re.sub(r"[\x00-\x1f\x7f]", " ", text)
    return re.sub(r"""(^|[;,])(?=[\s"]*[-=+@])""", r"\1'", text)
