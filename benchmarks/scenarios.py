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


def awkward(seed: int) -> wpcc.Scenario:
    """Draw a scenario that independent fading never gives, taking the kinds in turn."""
    s, rng = anywhere(seed, 16, 16), np.random.default_rng([seed, 1])
    g, nodes = s.energy_channels, s.helpers + 1
    lengths = np.linalg.norm(g, axis=1, keepdims=True)
    blur = rng.choice([0, 10 ** rng.uniform(-9, -1)]) * g
    kind = seed % 5
    if kind == 0:  # parallel, or nearly
        return s.replace(energy_channels=lengths * g[0] / lengths[0] + blur)
    if kind == 1:  # orthogonal, or nearly
        axes = np.eye(s.antennas)[np.arange(nodes) % s.antennas]
        return s.replace(energy_channels=lengths * axes + blur)
    if kind == 2:  # a few lines of sight, shared
        angles = rng.choice(np.linspace(-1.5, 1.5, 7), nodes)
        return s.replace(energy_channels=lengths * wpcc.steering_vector(s.antennas, angles))
    if kind == 3:  # a user that can hardly compute, and a helper that computes almost for free
        capacitance = s.capacitance.copy()
        capacitance[[0, -1]] *= 10 ** (rng.uniform(0, 14, 2) * [1, -1])
        return s.replace(capacitance=capacitance)
    names = "max_power", "bandwidth", "result_ratio", "capacitance", "noise_power"
    old = {name: getattr(s, name) for name in names}  # up to 10,000 times beyond the range
    return s.replace(**{k: v * 10 ** rng.uniform(-4, 4, np.shape(v)) for k, v in old.items()})
