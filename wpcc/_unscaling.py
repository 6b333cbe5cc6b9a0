"""From a certified scaled answer back to SI units."""

import numpy as np

from ._certificate import Certified
from ._scaling import TINY, Units, si_costs
from ._scenario import Scenario
from ._types import Array


def unscale(
    scenario: Scenario, gains: Array, scheme: str, result: Certified, units: Units
) -> dict[str, Array]:
    """Return the fields of a `Solution` in SI units, with the draws first."""
    s, rate = scenario, units.rate
    beams = result.beams if units.basis is None else units.basis @ result.beams
    energy_prices = result.energy_prices * rate / units.power
    if not units.power.all():
        rate = rate * (units.power[0] > 0)
        energy_prices = _price_dead_nodes(s, gains, energy_prices, units)
    slots = result.slots * s.block_time
    if scheme == "joint" and not s.result_ratio:
        slots[2] = 0.0
    return {
        "bits": (result.bits * (rate * s.block_time)).T,
        "slots": slots.T,
        "covariance": (beams * s.max_power) @ beams.conj().mT,
        "upper_bound": result.upper_bound * (rate * s.block_time),
        "energy_prices": energy_prices.T,
        "time_prices": (result.time_prices * rate).T,
        "power_price": result.power_price * rate * (s.block_time / s.max_power),
    }


def _price_dead_nodes(scenario: Scenario, gains: Array, prices: Array, units: Units) -> Array:
    """Price the energy of nodes with a zero channel so high that they would do nothing."""
    costs = si_costs(scenario, gains)
    stops_download = 1 / (costs.noise[1] * costs.nats[1])
    stops_processor = 1e34 / (costs.cpu * np.maximum(units.rate, TINY) ** 2)  # to within rounding
    dead = np.vstack([np.full(len(gains), np.inf), np.minimum(stops_download, stops_processor)])
    return np.where(units.power > 0, prices, dead)
