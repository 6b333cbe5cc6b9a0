"""Random scenarios from the whole range over which the Newton method must certify."""

from typing import Any

import numpy as np

import wpcc


def anywhere(
    seed: int, most_antennas: int = 256, most_helpers: int = 200, **size: int
) -> wpcc.Scenario:
    """Draw one scenario with unlike nodes.

    Values are log-uniform over their ranges, except that one in five sits at an end, so that
    corners are visited too. ``antennas=`` or ``helpers=`` fix a size.
    """
    rng = np.random.default_rng(seed)

    def spread(low: float, high: float, count: int | None = None) -> Any:
        return low * (high / low) ** np.clip(rng.uniform(-0.125, 1.125, count), 0, 1)

    antennas = size.get("antennas", round(spread(1, most_antennas)))
    helpers = size.get("helpers", round(spread(1, most_helpers + 1)) - 1)
    nodes = helpers + 1
    # Far helpers are simply idle, so half the scenarios keep their links short.
    links = spread(0.5, rng.choice([6, 60]), helpers)
    return wpcc.rayleigh(
        seed=seed,
        antennas=antennas,
        user_distance=spread(0.5, 60),
        helper_distances=spread(0.5, 60, helpers),
        link_distances=links,
        block_time=spread(1e-4, 10),
        max_power=spread(1e-3, 100),
        bandwidth=spread(1e4, 1e8),
        result_ratio=0.0 if rng.random() < 0.1 else spread(1e-4, 10),
        efficiency=np.minimum(spread(0.1, 1, nodes), 1),
        capacitance=spread(1e-29, 1e-26, nodes),
        cycles_per_bit=spread(1e2, 1e4, nodes),
        noise_power=spread(1e-14, 1e-8, nodes),
    )
