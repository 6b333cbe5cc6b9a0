"""Graded labs for a course on the book. Run ``python -m course --help``."""

__all__: list[str] = []
