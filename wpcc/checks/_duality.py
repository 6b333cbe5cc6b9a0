"""Self-checks of the chapter on Lagrange duality."""

import numpy as np

import wpcc
from wpcc import duality
from wpcc.checks._base import Function, Wrong, expect, numbers, register


@register("dual-function")
def _dual_function(answer: Function, rng: np.random.Generator) -> None:
    for _ in range(6):
        s = wpcc.rayleigh(
            seed=int(rng.integers(2**31)),
            block_time=rng.uniform(0.05, 0.2),
            max_power=rng.uniform(2, 5),
            efficiency=rng.uniform(0.4, 0.8, 4),
        ).replace(link_gains=rng.uniform(1e-5, 1e-4, 3))  # so that every helper is busy
        energy = rng.uniform(3e8, 2e9, 4)
        time, power = duality.best_time_prices(s, energy), duality.power_price(s, energy)
        least = duality.upper_bound(s, energy)
        extra = rng.uniform(0.05, 0.5)
        dear_time, dear_power = (1 + extra) * time, (1 + extra) * power

        value = answer(s, energy, dear_time, dear_power)
        if np.array_equal(value, np.inf):
            raise Wrong("Got infinity at prices where nobody can make an unlimited profit.")
        value = numbers(value, "the dual function", shape=())
        truth = least + extra * (s.max_power * power + s.block_time * time.sum())
        if np.isclose(value, least, rtol=1e-4):
            raise Wrong("This is the bound U, which ignores the prices given for time and power.")
        if np.isclose(value, truth + duality.local_bits(s, energy) / 3, rtol=1e-4):
            raise Wrong("The user earns its bits here, but does not pay for their energy.")
        if np.isclose(value, truth + (1 - s.block_time) * dear_time.sum(), rtol=1e-4):
            raise Wrong("A time price is in bits per second. How many seconds has each helper?")
        expect(value, truth, "the dual function", rtol=1e-4)

        one_cheap = np.where(np.arange(3) == rng.integers(3), 0.9 * time, dear_time)
        for prices, who in [
            ((dear_time, 0.9 * power), "the transmitter"),
            ((one_cheap, dear_power), "one of the helpers"),
        ]:
            if not np.array_equal(answer(s, energy, *prices), np.inf):
                raise Wrong(f"On one trial {who} can profit without limit, yet you set a ceiling.")


@register("water-filling")
def _water_filling(answer: Function, rng: np.random.Generator) -> None:
    for _ in range(12):
        gains, total = 10 ** rng.uniform(-1, 1.5, 6), rng.uniform(0.5, 4)
        result = answer(gains, total)
        if not isinstance(result, tuple | list) or len(result) != 2:
            raise Wrong("Return two things: the powers, then the price.")
        powers = numbers(result[0], "the powers", gains.shape)
        price = numbers(result[1], "the price", ())
        if powers.min() < -1e-6 * total:
            raise Wrong("A channel gets a negative power. What if its first watt does not pay?")
        if (excess := powers.sum() / total - 1) > 1e-5:
            raise Wrong(f"The channels use {100 * excess:.2g}% more power than the radio has.")
        if price <= 0:
            raise Wrong("Unless power has a positive price, the dual function is unbounded.")
        if excess < -1e-3:
            raise Wrong("Power is left over, although it has a positive price.")
        chosen = np.maximum(0, 1 / price - 1 / gains)
        bound = np.log1p(gains * chosen).sum() + price * (total - chosen.sum())
        if (gap := bound / np.log1p(gains * powers).sum() - 1) > 1e-4:
            if np.allclose(powers, np.maximum(0, price - 1 / gains), atol=1e-4 * total):
                raise Wrong("Your second value is in watts. A price is what one watt is worth.")
            raise Wrong(
                f"The powers are feasible, but your price leaves a gap of {100 * gap:.3g}%. "
                "At that price, in nats, would each channel choose the power that you gave it?"
            )
