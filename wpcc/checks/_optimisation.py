"""Self-checks of the chapter on the optimisation problem."""

from dataclasses import replace
from typing import Any

import numpy as np

import wpcc
from wpcc.checks._base import compare


def _network(rng: np.random.Generator) -> wpcc.Scenario:
    return wpcc.rayleigh(
        seed=int(rng.integers(2**31)),
        block_time=rng.uniform(0.03, 0.08),
        result_ratio=rng.uniform(0.2, 0.5),
        efficiency=rng.uniform(0.4, 0.8, 4),
        noise_power=rng.uniform(0.5e-9, 2e-9, 4),
    )


def _plan(rng: np.random.Generator) -> tuple[Any, ...]:
    s = _network(rng)
    beams = rng.normal(scale=0.4, size=(4, 4)).view(complex)
    slots = s.block_time * rng.uniform([0.05, 0.5, 0.02], [0.2, 0.7, 0.1], (3, 3))
    return s, rng.uniform(1e3, 4e3, 4), slots, beams @ beams.conj().T


def _use(s: wpcc.Scenario, bits: np.ndarray, slots: np.ndarray, q: np.ndarray) -> np.ndarray:
    plan = replace(wpcc.solve(s, "local"), bits=bits, slots=slots, covariance=q)
    budget = plan.energy_budget()
    return (budget.computing + budget.sending) / budget.harvested


compare(
    "energy-use",
    quantity="the share of the harvest that is spent",
    inputs=_plan,
    truth=_use,
    slips=[
        (lambda *plan: 1 / _use(*plan), "This is the harvest over the spending: turn it over."),
        (
            lambda s, *plan: _use(s.replace(result_ratio=1), *plan),
            "The helpers send back as many bits as they received, but a result is shorter.",
        ),
        (
            lambda s, *plan: _use(s, *plan) * s.block_time,
            "This compares an energy with a harvested power.",
        ),
        (
            lambda s, *plan: _use(s, *plan) * s.efficiency,
            "The harvesters seem to lose nothing of the power that they receive.",
        ),
        (
            lambda s, *plan: _use(s.replace(energy_channels=s.energy_channels.conj()), *plan),
            "The received power has its conjugate on the wrong side of the covariance.",
        ),
    ],
    hint="Who pays for each slot, and at whose receiver is the noise?",
)


def _optimum(s: wpcc.Scenario) -> np.ndarray:
    return wpcc.solve(s, "equal-time").total_bits


compare(
    "equal-time-optimum",
    quantity="the total",
    inputs=lambda rng: (_network(rng),),
    truth=_optimum,
    slips=[
        (
            lambda s: wpcc.solve(s).total_bits,
            "This is the joint optimum: the slots are still free.",
        ),
        (lambda s: wpcc.solve(s, "local").total_bits, "The helpers do nothing in this plan."),
        (lambda s: _optimum(s) / 1e3, "This looks like kbit, but the total should be in bits."),
    ],
    hint="Are the solver's numbers near 1, and the slots given in the model's unit of time?",
    rtol=1e-3,
    trials=4,
)
