"""Settings for running the chapters under nbval."""

import os

import matplotlib.font_manager  # noqa: F401  (builds the font cache now, not noisily in a chapter)
import pytest


def pytest_collectstart(collector: pytest.Collector) -> None:
    """Compare a chapter's text but not its pictures, and try its explorers at their corners."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html",)
        os.environ["WPCC_FIGURES"] = "corners"
