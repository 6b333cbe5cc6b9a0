"""Where the labs' sources are."""

from pathlib import Path

SOURCES = Path(__file__).parent / "labs"
KIT = SOURCES / "labkit.py"


class CourseError(Exception):
    """A fault that the lecturer can mend, described in full by its message."""


def labs() -> list[str]:
    """Return the labs' names."""
    return sorted(path.stem for path in SOURCES.glob("*.ipynb"))
