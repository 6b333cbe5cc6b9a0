"""Problem (11) as a conic program for CVXPY and Clarabel, compiled once for each size."""

from functools import lru_cache
from typing import Any

import cvxpy as cp
import numpy as np

from .._certificate import Attempt, Judge
from .._scaling import Problem
from .._types import Array
from . import _cvx

LIMITS = 200, 32
# An exponential cone sometimes stalls Clarabel, and shorter steps then get it through.
_SETTINGS: list[dict[str, Any]] = [
    {},
    {"max_step_fraction": 0.9, "equilibrate_enable": False},
    {"max_step_fraction": 0.7, "static_regularization_constant": 1e-11},
    {"max_step_fraction": 0.5, "min_switch_step_length": 1e-3, "min_terminate_step_length": 1e-6},
]


class Program:
    """The program for one size. Each node's bits are a share of its own reach."""

    def __init__(self, size: int, helpers: int, equal_time: bool) -> None:
        self.covariance = _cvx.Covariance(size, helpers + 1)
        self.reach, self.cpu = cp.Parameter(helpers + 1), cp.Parameter(helpers + 1)
        self.nats, self.noise, self.log_noise = (cp.Parameter(2 * helpers) for _ in range(3))
        self.share = cp.Variable(helpers + 1, nonneg=True)
        self.slots: Any = cp.Variable((3, helpers), nonneg=True)
        constraints = [cp.sum(self.slots, axis=0) <= 1]
        if equal_time:
            self.slots, constraints = cp.Constant(np.full((3, helpers), 1 / 3)), []

        # Processors: computing * t^2 >= (cpu * share)^3 is a power cone.
        computing = cp.Variable(helpers + 1)
        time = cp.hstack([np.ones(1), self.slots[1]])
        constraints.append(cp.PowCone3D(computing, time, cp.multiply(self.cpu, self.share), 1 / 3))

        # Links: heard >= noise * t * exp(nats * share / t) is an exponential cone.
        heard = cp.Variable(2 * helpers)
        time = cp.hstack([self.slots[0], self.slots[2]])
        exponent = cp.multiply(self.nats, cp.hstack([self.share[1:]] * 2))
        constraints.append(cp.ExpCone(exponent + cp.multiply(self.log_noise, time), time, heard))
        links = heard - cp.multiply(self.noise, time)
        sending = cp.hstack([cp.sum(links[:helpers], keepdims=True), links[helpers:]])

        self.budgets = computing + sending <= self.covariance.harvest
        constraints += [self.budgets, *self.covariance.constraints]
        self.program = cp.Problem(cp.Maximize(self.reach @ self.share), constraints)

    def load(self, problem: Problem) -> None:
        """Set the parameters from one draw."""
        costs, reach = problem.costs, problem.reach
        self.covariance.aim(problem.channels)
        self.reach.value = reach
        self.cpu.value = np.cbrt(np.append(costs.user_cpu, costs.cpu)) * reach
        nats = costs.nats * reach[1:]
        # A link with next to nothing to send is free, and a tiny noise tells the solver so.
        noise = np.where(nats * costs.noise > 1e-14, costs.noise, np.minimum(costs.noise, 1e-3))
        self.nats.value, self.noise.value = nats.ravel(), noise.ravel()
        self.log_noise.value = np.log(noise).ravel()


_compiled = lru_cache(maxsize=16)(Program)


def solve(judge: Judge) -> None:
    draws = np.arange(len(judge.passed))
    for settings in _SETTINGS:
        accuracy = judge.tol * (1e-5 if settings else 1e-3)
        if judge(draws, _attempt(judge, draws, accuracy, settings)).all():
            break
        draws = judge.fall_back()


def _attempt(judge: Judge, draws: Array, accuracy: float, settings: dict[str, Any]) -> Attempt:
    _, nodes, size = judge.problem.channels.shape
    beams = np.zeros((len(draws), size, size), complex)
    bits, prices = np.zeros((2, nodes, len(draws)))
    slots = np.ones((3, nodes - 1, len(draws)))
    with _cvx.LOCK:
        model = _compiled(size, nodes - 1, judge.equal_time)
        for i, draw in enumerate(draws):
            problem = judge.problem.take(draw)
            model.load(problem)
            if _cvx.run(model.program, accuracy, accept_unknown=True, **settings):
                beams[i] = model.covariance.factor()
                bits[:, i] = model.share.value * problem.reach
                slots[..., i] = model.slots.value
                prices[:, i] = model.budgets.dual_value
                judge.iterations[draw] += model.program.solver_stats.num_iters
    return Attempt(beams, bits[1:], slots, prices)
