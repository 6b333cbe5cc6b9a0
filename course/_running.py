"""Have nbgrader grade one notebook, within limits of time, and leave no process behind."""

import logging
import os
import threading
import time
import uuid
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat
import psutil
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbgrader.converters import Autograde, NbGraderException
from nbgrader.coursedir import CourseDirectory
from nbgrader.preprocessors import Execute, LimitOutput, SaveAutoGrades
from nbgrader.utils import setenv

from .labs.labkit import ID_VARIABLE

_TAG = "WPCC_GRADING_RUN"  # in the environment of a kernel, and so of all that it starts
_GRACE = 10  # seconds that an interrupted cell has to stop
_MOST_PRINTS = 50  # kept from one cell, of up to _MOST_CHARACTERS each
_MOST_CHARACTERS = 10_000


def _end_processes(tag: str) -> None:
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.pid != os.getpid() and process.environ().get(_TAG) == tag:
                process.kill()


class _Execute(Execute):
    """nbgrader's step, but a kernel that dies or will not stop keeps the marks earned so far."""

    def __init__(self, timeout: int, tag: str) -> None:
        super().__init__(
            timeout=timeout,
            shutdown_kernel="immediate",
            extra_arguments=["--log-level=ERROR", "--HistoryManager.enabled=False"],
        )
        self.tag, self.deadline = tag, time.monotonic() + 10 * timeout
        self.notes: list[str] = []
        self.stopped = False

    def preprocess_cell(self, cell: NotebookNode, resources: Any, index: int) -> tuple[Any, Any]:
        if cell.cell_type != "code":
            return cell, resources
        if not self.stopped:
            self._run(cell, resources, index)
        if self.stopped:  # to nbgrader, a check with no error has passed
            message = "The kernel had stopped."
            error = {"ename": "DeadKernelError", "evalue": message, "traceback": [message]}
            cell.outputs.insert(0, nbformat.v4.new_output("error", **error))
        return cell, resources

    def _run(self, cell: NotebookNode, resources: Any, index: int) -> None:
        start = time.monotonic()
        limit = min(self.timeout + _GRACE, self.deadline - start)
        watchdog = threading.Timer(limit, _end_processes, [self.tag])
        watchdog.start()
        try:
            super().preprocess_cell(cell, resources, index)
        except (DeadKernelError, CellTimeoutError):
            self.stopped = True
        finally:
            watchdog.cancel()
        if time.monotonic() - start >= min(self.timeout, limit):
            self.notes.append(f"cell {index + 1} ran out of time")
        if self.stopped:
            self.notes.append(f"the kernel stopped in cell {index + 1}: later checks score 0")

    def output(self, outs: list[Any], msg: Any, display_id: Any, cell_index: int) -> Any:
        if msg["msg_type"] == "stream":
            if len(outs) >= _MOST_PRINTS:
                return None
            # nbgrader fails a check that writes to stderr, as a harmless warning does.
            msg["content"].update(name="stdout", text=msg["content"]["text"][:_MOST_CHARACTERS])
        return super().output(outs, msg, display_id, cell_index)


def autograde(
    root: Path, lab: str, key: str, notebook: NotebookNode, student_id: str, timeout: int
) -> tuple[Path | None, list[str]]:
    """Enter a notebook's marks in the gradebook under ``key``. Return its run copy, and notes."""
    place = Path(key, lab, f"{lab}.ipynb")
    (root / "submitted" / place).parent.mkdir(parents=True)
    nbformat.write(notebook, root / "submitted" / place)

    tag = uuid.uuid4().hex
    execute = _Execute(timeout, tag)
    execute.log = logging.Logger("course.execute", logging.CRITICAL)  # the notes say it better
    converter = Autograde(CourseDirectory(root=str(root), assignment_id=lab, student_id=key))
    converter.autograde_preprocessors = [execute, SaveAutoGrades, LimitOutput]
    converter.log = logging.getLogger("course.autograde")
    converter.log.setLevel(logging.ERROR)
    try:
        with setenv(**{_TAG: tag, ID_VARIABLE: student_id}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="nbgrader")  # about its use of SQLAlchemy
            converter.start()
    except NbGraderException:
        return None, [*execute.notes, "not graded: nbgrader failed, and printed why"]
    finally:
        _end_processes(tag)
    return root / "autograded" / place, execute.notes
