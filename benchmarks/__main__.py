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
    """Alternate the two solvers on the same draws, and print the median of three rounds."""
    draws = scenario.batch_shape[0]
    batches = [scenario[i] for i in range(draws)] if alone else [scenario]
    baseline = compiled(scenario, span)

    def ours() -> list[wpcc.Solution]:
        return [wpcc.solve(batch) for batch in batches]

    solutions, totals = ours(), []
    rounds = [(seconds(lambda: totals.append(baseline())), seconds(ours, 5)) for _ in range(3)]
    theirs, mine = np.median(rounds, axis=0) / draws
    ratios = [a / b for a, b in rounds]
    error = np.abs(totals[0] / np.hstack([s.total_bits for s in solutions]) - 1)
    print(
        f"{name:34}{1e3 * theirs:9.2f}{1e3 * mine:9.3f}{np.median(ratios):8.1f}x"
        f"  ({min(ratios):.1f} to {max(ratios):.1f}), {describe(solutions)}, "
        f"CVXPY's median error {np.nanmedian(error):.0e}"
    )


def describe(solutions: list[wpcc.Solution]) -> str:
    steps = np.mean([s.iterations for s in solutions])
    return f"{steps:.1f} steps, {sum(int(s.fallback.sum()) for s in solutions)} fallbacks"


def growth(name: str, values: list[int], **fixed: int) -> None:
    print(f"\nGrowth with {name}, at {fixed}: ms a draw")
    for value in values:
        settings: dict[str, Any] = fixed | {name: value}
        solve = partial(wpcc.solve, wpcc.rayleigh(**settings))
        summary = describe([solve()])
        each = min(seconds(solve, 1 + 200 // settings["draws"] ** 2) for _ in range(2))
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
    summary = describe([ellipsoid()])
    print(f"\nEllipsoid method, N=4, K=3: {seconds(ellipsoid) / 20:.2f} s a draw, {summary}")

    growth("helpers", [1, 3, 10, 30, 100, 200], antennas=4, draws=200)
    growth("antennas", [1, 4, 16, 64, 256], helpers=3, draws=200)
    growth("helpers", [10, 30, 100, 200], antennas=256, draws=10)
    growth("draws", [1, 10, 100, 1000, 10_000, 100_000], antennas=4, helpers=3)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
