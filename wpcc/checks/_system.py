"""Self-checks of the chapter on the system."""

from functools import partial
from typing import Any

import numpy as np

import wpcc
from wpcc.checks._base import Function, Wrong, compare, numbers, register
from wpcc.energy import compute_energy, link_energy


def _trip_inputs(rng: np.random.Generator) -> tuple[Any, ...]:
    slots = rng.uniform([2e-3, 0.05, 5e-4], [8e-3, 0.09, 2e-3])
    bits, gain, bandwidth, beta = rng.uniform([3e3, 5e-6, 8e5, 0.1], [9e3, 1e-4, 2e6, 0.4])
    return bits, slots, gain, bandwidth, beta, *rng.uniform(5e-10, 4e-9, 2)


def _trip(*case: Any, slip: str = "") -> float:
    """Return the energy of an offload and a download, made with the named mistake if any."""
    bits, slots, gain, bandwidth, beta, user_noise, helper_noise = case
    sizes = bits * np.array([1, {"beta": 1, "one way": 0}.get(slip, beta)])
    times = slots[[0, 1 if slip == "slot" else 2]]
    noises = [user_noise, helper_noise] if slip == "noise" else [helper_noise, user_noise]
    energy = link_energy(
        sizes / (np.log(2) if slip == "log" else 1), times, gain, bandwidth, noises
    )
    return float(np.sum(energy / times if slip == "power" else energy))


compare(
    "link-energy",
    quantity="the energy",
    inputs=_trip_inputs,
    truth=_trip,
    slips=[
        (partial(_trip, slip=slip), message)
        for slip, message in {
            "log": "This looks like a natural logarithm, but the rate is in bits.",
            "noise": "Which end of a link does the noise disturb?",
            "beta": "The results are not as long as the task.",
            "one way": "The results never come back.",
            "slot": "The helper is sending during its compute slot.",
            "power": "This is a power, in W, and not an energy.",
        }.items()
    ],
    hint="For each direction, ask how many bits travel, for how long, and who listens.",
)


@register("helper-capacity")
def _helper_capacity(answer: Function, rng: np.random.Generator) -> None:
    s = wpcc.rayleigh()  # for the default parameters
    for _ in range(10):
        case = rng.uniform([1e-6, 0.05, 2e-4, 1e-6], [6e-6, 0.09, 1e-3, 5e-6])
        energy, compute_time, download_time, gain = case
        bits = numbers(answer(*case), "the bits", shape=())
        if np.iscomplexobj(bits) or bits < 0:
            raise Wrong("A number of bits must be real, and cannot be negative.")
        near = bits * np.array([0.999, 1, 1.001])
        computing = compute_energy(near, compute_time, s.capacitance[1], s.cycles_per_bit[1])
        results = s.result_ratio * near
        sending = link_energy(results, download_time, gain, s.bandwidth, s.noise_power[0])
        less, spent, more = (computing + sending) / energy
        if abs(computing[1] / energy - 1) < 1e-3 and less > 1:
            raise Wrong("Computing takes the whole harvest, and the results have yet to be sent.")
        if less > 1:
            excess = "over twice the energy that" if spent > 2 else f"{spent - 1:.1%} more than"
            raise Wrong(f"The helper spends {excess} it harvests.")
        if more < 1:
            raise Wrong(f"The helper leaves {1 - spent:.1%} of its harvest unspent.")
