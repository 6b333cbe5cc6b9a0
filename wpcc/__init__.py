"""Wireless powered cooperative computation, solved with a proof of optimality.

>>> import wpcc
>>> solution = wpcc.solve(wpcc.rayleigh(seed=1))
>>> bool(solution.gap <= 1e-6)
True

``wpcc.plots``, ``wpcc.explorer`` and ``wpcc.checks`` serve notebooks, and load on first use.
"""

import importlib as _importlib
from typing import Any as _Any

from . import duality, ellipsoid, energy, iterates
from ._channels import rayleigh, rician, steering_vector
from ._files import read_channels
from ._kkt import kkt_residuals
from ._scenario import Scenario
from ._solution import Solution
from ._solve import CertificationError, solve
from ._sweep import Sweep, sweep

__all__ = [
    "CertificationError",
    "Scenario",
    "Solution",
    "Sweep",
    "duality",
    "ellipsoid",
    "energy",
    "iterates",
    "kkt_residuals",
    "rayleigh",
    "read_channels",
    "rician",
    "solve",
    "steering_vector",
    "sweep",
]


def __getattr__(name: str) -> _Any:
    if name not in ("plots", "explorer", "checks"):
        raise AttributeError(f"module 'wpcc' has no attribute {name!r}")
    try:
        return _importlib.import_module(f"wpcc.{name}")
    except ModuleNotFoundError as error:
        error.add_note(f'wpcc.{name} needs an extra. In a clone, run: pip install ".[notebook]"')
        raise
