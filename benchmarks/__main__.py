"""Time the Newton method against compiled CVXPY, and see how it grows: `python -m benchmarks`."""

import platform
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import wpcc

from .baseline import compiled

MEMORY = """
import resource, sys, wpcc
wpcc.solve(wpcc.rayleigh(100_000))
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(peak if sys.platform == "darwin" else 1024 * peak)
"""


def seconds(work: Callable[[], Any], repeats: int = 1) -> float:
    """Return the mean processor time of a call."""
    start = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - start) / repeats


def race(name: str, scenario: wpcc.Scenario, alone: bool = False, span: bool = False) -> None:
    """Time both solvers on the same draws, in 20 turns so that a busy machine slows both alike."""
    draws = scenario.batch_shape[0]
    baseline, outcomes, turns = compiled(scenario, span), [], []
    solution = wpcc.solve(scenario)
    for share in np.array_split(np.arange(draws), 20):
        batches = [scenario[i] for i in share] if alone else [scenario]
        start = time.process_time()
        outcomes += [baseline(i) for i in share]
        middle = time.process_time()
        solved = sum(np.size(wpcc.solve(batch).upper_bound) for batch in batches * 3)
        turns.append([(middle - start) / len(share), (time.process_time() - middle) / solved])
    theirs, ours = 1e3 * np.array(turns).T
    low, ratio, high = np.quantile(theirs / ours, [0.25, 0.5, 0.75])
    bits, inside = np.array(outcomes).T
    print(
        f"{name:34}{np.median(theirs):9.2f}{np.median(ours):9.3f}{ratio:8.1f}x"
        f"  (quartiles {low:.1f} to {high:.1f})\n    newton: {describe(solution)}; "
        f"CVXPY: {1e3 * np.nanmedian(inside):.1f} ms in Clarabel, "
        f"median error {np.nanmedian(np.abs(bits / solution.total_bits - 1)):.0e}"
    )


def describe(solution: wpcc.Solution) -> str:
    return f"{solution.iterations.mean():.1f} steps, {solution.fallback.sum()} fallbacks"


def growth(name: str, values: list[int], **fixed: int) -> None:
    held = ", ".join(f"{key}={value}" for key, value in fixed.items())
    print(f"\nGrowth with {name}, at {held}: ms a draw")
    for value in values:
        settings: dict[str, Any] = fixed | {name: value}
        solve = partial(wpcc.solve, wpcc.rayleigh(**settings))
        summary = describe(solve())
        each = min(seconds(solve, 1 + 200 // settings["draws"] ** 2) for _ in range(3))
        print(f"{value:9,}{1e3 * each / settings['draws']:10.3f}  {summary}")


def main() -> None:
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "cvxpy", "clarabel"))
    print(f"{platform.machine()}, Python {platform.python_version()}, {packages}, one thread")
    if sys.platform != "win32":  # first, since a child starts with its parent's peak
        peak = float(subprocess.check_output([sys.executable, "-c", MEMORY]))
        print(f"Peak memory of a process that solves 100,000 default draws: {peak / 1e6:.0f} MB")

    print(f"\n{'ms a draw':34}{'CVXPY':>9}{'newton':>9}{'ratio':>9}")
    large = wpcc.rayleigh(200, antennas=16, helpers=10)
    race("2,000 draws, N=4, K=3", wpcc.rayleigh(2000))
    race("200 draws, N=16, K=10", large)
    race("  with CVXPY in the channels' span", large, span=True)
    race("one draw at a time, N=4, K=3", wpcc.rayleigh(200), alone=True)

    ellipsoid = partial(wpcc.solve, wpcc.rayleigh(20), method="ellipsoid")
    summary = describe(ellipsoid())
    print(f"\nEllipsoid method, N=4, K=3: {seconds(ellipsoid) / 20:.2f} s a draw, {summary}")

    growth("helpers", [1, 3, 10, 30, 100, 200], antennas=4, draws=200)
    growth("antennas", [1, 4, 16, 64, 256], helpers=3, draws=200)
    growth("helpers", [10, 30, 100, 200], antennas=256, draws=10)
    growth("draws", [1, 10, 100, 1000, 10_000, 100_000], antennas=4, helpers=3)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
