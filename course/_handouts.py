"""Have nbgrader make the student's notebook from a lab's source."""

import logging
import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbgrader.api import Base
from nbgrader.converters import GenerateAssignment, NbGraderException
from nbgrader.coursedir import CourseDirectory
from sqlalchemy import NullPool, create_engine

from ._layout import KIT, SOURCES, CourseError, labs


def release(lab: str, root: Path) -> Path:
    """Make ``root`` an nbgrader course that holds this lab, and return the student's notebook."""
    source = root / "source" / lab
    source.mkdir(parents=True)
    shutil.copyfile(KIT, source / KIT.name)
    notebook = nbformat.read(SOURCES / f"{lab}.ipynb", as_version=4)
    notebook.metadata.pop("widgets", None)  # saved widgets would keep a solution's output
    for cell in notebook.cells:
        cell.source = re.sub(r'(?m)^STUDENT_ID = ".*"', 'STUDENT_ID = ""', cell.source)
    nbformat.write(notebook, source / f"{lab}.ipynb")

    directory = CourseDirectory(root=str(root), assignment_id=lab)
    # Left to make its gradebook, nbgrader runs alembic, which only an activated environment finds.
    Base.metadata.create_all(create_engine(directory.db_url, poolclass=NullPool))
    converter = GenerateAssignment(directory)
    converter.log = logging.getLogger("course.release")
    try:
        converter.start()
    except NbGraderException:
        raise CourseError(f"nbgrader rejects {SOURCES / lab}.ipynb, for the reason above") from None
    return root / "release" / lab / f"{lab}.ipynb"


def build(output: Path) -> None:
    """Write every lab to ``output/student`` and ``output/instructor``."""
    for lab in labs():
        with TemporaryDirectory() as root:
            versions = {"student": release(lab, Path(root)), "instructor": SOURCES / f"{lab}.ipynb"}
            for reader, notebook in versions.items():
                folder = output / reader / lab
                folder.mkdir(parents=True, exist_ok=True)
                for path in notebook, KIT:
                    shutil.copyfile(path, folder / path.name)
