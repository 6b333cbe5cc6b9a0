"""Build the labs' hand-outs, or grade a folder of submissions."""

import argparse
import importlib.util
import sys
from pathlib import Path

from ._layout import CourseError, labs


def _seconds(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 3600):
        raise argparse.ArgumentTypeError(f"must be whole seconds, from 1 to 3600; got {text!r}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m course", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    build = commands.add_parser("build", help="write the student's and the instructor's notebooks")
    grade = commands.add_parser(
        "grade",
        help="grade a folder of submissions into a CSV of marks",
        description="This runs students' code with your rights: see course/README.md.",
    )
    grade.add_argument("lab", choices=labs())
    grade.add_argument("folder", type=Path, help="the submissions, which are only read")
    grade.add_argument(
        "--timeout",
        type=_seconds,
        default=60,
        metavar="SECONDS",
        help="the longest that one cell may run; a notebook has ten times that (default: 60)",
    )
    for command in build, grade:
        command.add_argument(
            "--output",
            type=Path,
            default=Path("_build/course"),
            metavar="FOLDER",
            help="where to write (default: _build/course)",
        )
    return parser


def _main() -> None:
    arguments = _parser().parse_args()
    if importlib.util.find_spec("nbgrader") is None:
        sys.exit("The labs need nbgrader: python -m pip install -r course/requirements.txt")
    from ._handouts import build
    from ._marks import grade

    try:
        if arguments.command == "build":
            build(arguments.output)
            print(f"Hand out {arguments.output / 'student'}")
            print(f"Keep {arguments.output / 'instructor'} to yourself")
        else:
            table = grade(arguments.lab, arguments.folder, arguments.output, arguments.timeout)
            print(f"Marks: {table}")
    except (CourseError, OSError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit("Interrupted: the output is incomplete.")


if __name__ == "__main__":
    _main()
