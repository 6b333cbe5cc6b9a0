"""The best that a careful CVXPY user gets: scaled, parametrised and compiled once."""

import warnings
from collections.abc import Callable

import cvxpy as cp
import numpy as np

import wpcc
from wpcc._methods.conic import Program
from wpcc._scaling import scale
from wpcc._types import Array


def compiled(scenario: wpcc.Scenario, reduce_to_span: bool = False) -> Callable[[], Array]:
    """Return a function that solves each draw of a batch with Clarabel at 1e-6.

    It repairs nothing and certifies nothing, and scaling and compiling are not part of it.
    """
    problem, units = scale(scenario, scenario.energy_channels, scenario.link_gains)
    if units.basis is not None and not reduce_to_span:
        problem = problem._replace(channels=problem.channels @ units.basis.conj().mT)
    draws = [problem.take(i) for i in range(len(problem.channels))]
    model = Program(problem.channels.shape[-1], scenario.helpers, equal_time=False)

    def one(index: int) -> float:
        model.load(draws[index])
        try:
            return model.program.solve(
                cp.CLARABEL, tol_gap_abs=1e-6, tol_gap_rel=1e-6, tol_feas=1e-6, max_threads=1
            )
        except cp.SolverError:
            return np.nan

    def run(count: int = len(draws)) -> Array:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            return (
                np.array([one(i) for i in range(count)]) * units.rate[:count] * scenario.block_time
            )

    run(1)
    return run
