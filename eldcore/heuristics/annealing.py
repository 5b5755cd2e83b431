"""Simulated annealing on the outputs, after Vishwakarma and Dubey (paper 2)."""

import numpy as np

from eldcore.heuristics.search import Search
from eldcore.model.checks import Array, choice, number, whole

COOLINGS = ("geometric", "logarithmic", "lundy")


def annealing(
    search: Search,
    *,
    iterations: int = 1000,
    moves: int = 20,
    temperature: float = 300.0,
    final_temperature: float = 1e-10,
    cooling: str = "geometric",
    cooling_factor: float = 0.8,
    lundy_beta: float = 1.0,
) -> None:
    """Try `moves` neighbours at each of `iterations` falling temperatures, in $/h."""
    moves, start = whole("moves", moves), number("temperature", temperature, above=0)
    final = number("final_temperature", final_temperature, above=0, at_most=start)
    factor = number("cooling_factor", cooling_factor, above=0, at_most=1)
    beta, cooling = number("lundy_beta", lundy_beta, 0), choice("cooling", cooling, COOLINGS)
    x, cost = search.evaluate(search.random(1))  # step 1
    k = np.arange(search.iterations(iterations, moves))
    temperatures = {
        "logarithmic": start * np.log(2) / np.log(k + 2),  # eq. 8
        "geometric": start * factor**k,  # eq. 9
        "lundy": start / (1 + beta * start * k),  # eq. 10, T → T/(1 + βT), applied k times
    }[cooling]
    for heat in np.maximum(temperatures, final):  # step 5
        for _ in range(moves):
            trial, trial_cost = search.evaluate(transfer(search, x))  # step 3
            accept = metropolis(search, trial_cost - cost, heat)  # step 4
            x, cost = np.where(accept[..., None], trial, x), np.where(accept, trial_cost, cost)


def metropolis(search: Search, rise: Array, temperature: Array | float) -> Array:
    """Accept every fall, and a rise with probability exp(−rise / temperature)."""
    return rise <= temperature * search.rng.standard_exponential(rise.shape)


def transfer(search: Search, x: Array) -> Array:
    """A neighbour: one unit that has room takes some load from another that can give it."""
    run, p = search.run[:, 0], x[:, 0].copy()
    room, spare = search.high - p, p - search.low
    lots = search.rng.random((2, *p.shape))
    taker = (lots[0] * (room > 1e-9)).argmax(axis=1)
    lots[1, run, taker] = 0
    giver = (lots[1] * (spare > 1e-9)).argmax(axis=1)
    # From a thousandth of what could move to all of it, evenly on a logarithmic scale.
    share = np.minimum(10 ** search.rng.uniform(-3, 0.5, search.runs), 1)
    load = share * np.minimum(room[run, taker], spare[run, giver])
    p[run, taker] += load
    p[run, giver] -= load
    return p[:, None]
