"""Each lesson's exercises: a student's numbers, the answers, and the usual mistakes.

The ranges are chosen so that every draw poses the problem that the lesson describes.
"""

from typing import Any

import numpy as np
from pypower.api import case30
from scipy.optimize import brentq

from eldcore import network, tradeoff
from eldcore.course import examples
from eldcore.course.sheet import Dice, Exercise, Given, Sheet, student_name
from eldcore.io import load_system
from eldcore.model.checks import Array, whole
from eldcore.model.errors import InputError
from eldcore.model.system import System
from eldcore.scheduling import schedule
from eldcore.solving import solve

Problems = tuple[Given, list[Exercise]]


def sheet_for(lesson: int, student_id: int | str | None = None) -> Sheet:
    """The problem sheet of one student, or with no id that of the whole class."""
    if whole("lesson", lesson) > len(LESSONS):
        raise InputError(f"The lessons are 1 to {len(LESSONS)}, not {lesson}")
    student = student_name(student_id)
    return Sheet(lesson, student, *LESSONS[lesson - 1](Dice(lesson, student)))


def _incremental_cost(dice: Dice) -> Problems:
    demand, peak, extra = dice.pick(220, 480), dice.pick(960, 1005), dice.pick(8, 20)
    two, three = examples.two_units(), load_system("saadat3")
    small, tight = solve(two, demand), solve(three, peak)
    free = solve(three.replace(p_max=10 * three.p_max), peak).outputs
    uprated = solve(three.replace(p_max=three.p_max + [extra, 0, 0]), peak)
    mu = _price(tight) - (2 * three.a * tight.dispatch + three.b).iloc[0]
    given = {"demand": (demand, "MW"), "peak": (peak, "MW"), "extra": (extra, "MW")}
    return given, [
        Exercise(
            _price(small),
            "$/MWh",
            0.01,
            "Write each output as (λ − b) / 2a, and make the two add up to the demand.",
            {
                "The slope of aP² is 2aP, not aP.": _price(solve(two.replace(a=two.a / 2), demand)),
                "That is the average cost. λ is the cost of one more MW.": small.cost / demand,
            },
        ),
        Exercise(
            tight.outputs,
            "MW",
            0.1,
            "Fix any unit that passes a limit at that limit, and share the rest at equal λ.",
            {
                "Unit 1 is above its limit.": free,
                "Unit 1 is right, but the others must make up what it cannot give.": np.minimum(
                    free, three.p_max
                ),
            },
        ),
        Exercise(
            tight.cost - uprated.cost,
            "$/h",
            0.02,
            "Dispatch twice, with the old limit and with the new one, and compare the costs.",
            {
                "μ is the worth of the first extra MW only. It falls as the limit rises.": mu
                * extra,
                "A saving is the old cost less the new one.": uprated.cost - tight.cost,
            },
        ),
    ]


def _losses(dice: Dice) -> Problems:
    output, price, demand = dice.pick(110, 290), dice.pick(12, 15.8, 0.05), dice.pick(650, 950)
    two, six = examples.two_units_with_loss(), load_system("ieee30_cost")
    share = two.loss([output, 0]) / output
    a, b, line = two.a.to_numpy(), two.b.to_numpy(), np.array([share / output, 0])
    p, blind = (price - b) / (2 * (a + price * line)), (price - b) / (2 * a)

    lossless, best = six.replace(loss_b=None), solve(six, demand)
    total = brentq(
        lambda x: x - six.loss(solve(lossless, x).outputs) - demand, demand, 1.2 * demand
    )
    given = {"output": (output, "MW"), "price": (price, "$/MWh"), "demand": (demand, "MW")}
    return given, [
        Exercise(
            1 / (1 - 2 * share),
            "",
            0.002,
            "Differentiate the loss with respect to P1, then take 1 / (1 − that slope).",
            {
                "That is the share of one more MW that arrives. Take its inverse.": 1 - 2 * share,
                "The slope of BP² is 2BP, not BP.": 1 / (1 - share),
            },
        ),
        Exercise(
            p.sum() - two.loss(p),
            "MW",
            0.1,
            "Solve 2aP + b = λ(1 − 2BP) for each unit, add the outputs and take off the loss.",
            {
                "That is the generation. Some of it is lost.": p.sum(),
                "Unit 1 needs its penalty factor.": blind.sum() - two.loss(blind),
            },
        ),
        Exercise(
            solve(lossless, total).cost - best.cost,
            "$/h",
            0.005,
            "Dispatch without B for the demand plus the loss, and repeat until the loss settles.",
            {
                "That dispatch does not cover its loss.": solve(lossless, demand).cost - best.cost,
                "That is the cost of the loss itself. Both dispatches must cover theirs.": (
                    best.cost - solve(lossless, demand).cost
                ),
            },
        ),
    ]


def _kron(dice: Dice) -> Problems:
    outputs = [dice.pick(60, 140), dice.pick(40, 90)]
    unit, scale = dice.pick(2, 6), dice.pick(1.2, 1.5, 0.01)
    p1, p2 = np.divide(outputs, 100)
    own, shared = 0.03 * p1**2 + 0.04 * p2**2, 0.01 * p1 * p2

    system, (base, _) = network.kron(case30()), network.power_flow(case30())
    arrives = system.losses.delivery_factors(base.to_numpy())[unit - 1]
    moved, loss = network.power_flow(case30(), scale * base, scale)
    given = {"outputs": (outputs, "MW"), "unit": (unit, ""), "load_scale": (scale, "")}
    return given, [
        Exercise(
            100 * (own + 2 * shared),
            "MW",
            0.01,
            "Work in per unit on 100 MVA: add RI² over the three lines, then go back to MW.",
            {
                "That is in per unit. The base is 100 MVA.": own + 2 * shared,
                "The cross term counts twice, as B12 and as B21.": 100 * (own + shared),
                "The shared line carries both currents, which gives a cross term.": 100 * own,
            },
        ),
        Exercise(
            1 - arrives,
            "MW/MW",
            0.00002,
            "The slope is 2 Σ B[i, j] P[j] + B0[i], at the outputs of the base power flow.",
            {
                "B0 adds to the slope too.": 1 - arrives - system.losses.b0[unit - 1],
                "That is the penalty factor. Give the slope of the loss.": 1 / arrives,
            },
        ),
        Exercise(
            system.loss(moved) - loss,
            "MW",
            0.002,
            "Scale the loads and the outputs, run the power flow, and put its outputs in the formula.",
            {
                "Take the formula less the power flow.": loss - system.loss(moved),
                "Use the outputs that the power flow returns: it moves unit 1.": (
                    system.loss(scale * base) - loss
                ),
            },
        ),
    ]


def _ramps(dice: Dice) -> Problems:
    cheap, dear = dice.pick(8, 14), dice.pick(31, 48)
    ramp, peak, solar = dice.pick(25, 40), dice.pick(240, 270), dice.pick(180, 280)
    slow_cheap = examples.cheap_and_dear((cheap, dear), ramps=(50, np.inf))
    first, more = (schedule(slow_cheap, [hour_1, 200]).cost for hour_1 in (100, 101))
    slow_dear = examples.cheap_and_dear(ramps=(np.inf, ramp), p_max=(150, 300))
    climb = schedule(slow_dear, [100, 120, peak]).outputs
    day, town = examples.net_demand(solar), examples.town()
    cost, quicker = schedule(town, day).cost, schedule(examples.town(base_ramp=40), day).cost
    unbound = schedule(town.replace(ramp_up=None, ramp_down=None), day).cost
    given = {"cheap": (cheap, "$/MWh"), "dear": (dear, "$/MWh"), "ramp": (ramp, "MW/h")}
    return given | {"peak": (peak, "MW"), "solar": (solar, "MW")}, [
        Exercise(
            more - first,
            "$/MWh",
            0.01,
            "Add 1 MW in hour 1, and follow what each unit then does in both hours.",
            {
                "That is the cost in hour 1 alone. What does the extra MW allow in hour 2?": cheap,
                "That is the change in hour 2 alone. Add the fuel burnt in hour 1.": cheap - dear,
            },
        ),
        Exercise(
            climb[:, 1],
            "MW",
            0.1,
            "Start with what the dear unit must give in hour 3, and work backward.",
            {
                "The dear unit cannot climb that far in an hour.": [0, 0, climb[2, 1]],
                "Those are the cheap unit's outputs.": climb[:, 0],
            },
        ),
        Exercise(
            cost - quicker,
            "$",
            1,
            "Schedule the same day for both towns, looking ahead, and compare the total costs.",
            {
                "A saving is the old cost less the new one.": quicker - cost,
                "That lifts every ramp limit. Change only the base unit's.": cost - unbound,
            },
        ),
    ]


def _emissions(dice: Dice) -> Problems:
    tax, unit, rating = dice.pick(1, 9, 0.1), dice.pick(3, 6), dice.pick(150, 200)
    demand, cut = dice.pick(600, 800), dice.pick(3, 6, 0.1)
    two, six = examples.gas_and_coal(), load_system("ieee30_emission")
    taxed, untaxed, huge = (
        solve(two, 350, objective="combined", emission_price=price).outputs
        for price in (tax / 1000, 0, tax)
    )
    derated = six.replace(p_max=six.p_max.mask(six.names == unit, rating)).penalty_factors()[unit]

    cheapest = solve(six, demand)
    emitted = six.emission(cheapest.outputs)
    price = tradeoff.supporting_price(six, demand, emitted * (1 - cut / 100))
    rise = solve(six, demand, objective="combined", emission_price=price).cost - cheapest.cost
    given = {"carbon_price": (tax, "$/t"), "unit": (unit, ""), "rating": (rating, "MW")}
    return given | {"demand": (demand, "MW"), "cut": (cut, "%")}, [
        Exercise(
            taxed,
            "MW",
            0.1,
            "Add the price times the emission per MWh to each b, and dispatch at equal λ.",
            {
                "That dispatch pays no carbon price.": untaxed,
                "The price is per tonne, and a tonne is 1000 kg.": huge,
                "Give gas first, then coal.": taxed[::-1],
            },
        ),
        Exercise(
            derated,
            "$/kg",
            0.02,
            "Divide the unit's whole cost by its whole emission, both at the new rating.",
            {
                "That is the factor at the old rating.": six.penalty_factors()[unit],
                "Divide the cost by the emission, not the other way.": 1 / derated,
            },
        ),
        Exercise(
            price,
            "$/kg",
            0.05,
            "The cap is the emission of the cheapest dispatch, less the cut. Search for its price.",
            {
                "That is the average cost of the cut. The price is the cost of the last kg.": (
                    rise / (emitted * cut / 100)
                )
            },
        ),
    ]


def _valve_points(dice: Dice) -> Problems:
    output = dice.pick(120, 180) + 200 * dice.pick(0, 2)  # where the sine is well below zero
    zone = [200 - dice.pick(8, 25), 200 + dice.pick(30, 50)]
    zone = zone if dice.pick(0, 1) else [400 - zone[1], 400 - zone[0]]
    price, demand = dice.pick(8.95, 9.35, 0.01), dice.pick(700, 1000)
    valves, two = load_system("valve3"), examples.two_units()
    unit = valves.units.iloc[0]
    smooth = unit["a"] * output**2 + unit["b"] * output + unit["c"]
    angle = unit["f"] * (unit["p_min"] - output)
    best = solve(two.replace(zones={1: [zone]}), 350).outputs
    other = sum(zone) - best[0]
    given = {"output": (output, "MW"), "zone": (zone, "MW")}
    return given | {"price": (price, "$/MWh"), "demand": (demand, "MW")}, [
        Exercise(
            smooth + abs(unit["e"] * np.sin(angle)),
            "$/h",
            0.1,
            "Add |e sin(f (p_min − P))| to the quadratic cost.",
            {
                "That leaves out the ripple.": smooth,
                "The ripple is an absolute value.": smooth + unit["e"] * np.sin(angle),
                "The angle is in radians.": smooth + abs(unit["e"] * np.sin(np.radians(angle))),
            },
        ),
        Exercise(
            best,
            "MW",
            0.1,
            "Put unit 1 at each edge of the zone in turn, and compare the total costs.",
            {
                "Unit 1 is inside its zone.": solve(two, 350).outputs,
                "That is feasible, but the other edge is cheaper.": [other, 350 - other],
            },
        ),
        Exercise(
            price * demand + _least_net_cost(valves, price),
            "$/h",
            1,
            "For each unit, find the least of F(P) − λP on a fine grid. Add them, then add λD.",
            {
                "Add λ times the demand.": _least_net_cost(valves, price),
                "That is a bound, but a weaker one: it leaves out the ripples.": (
                    price * demand + _least_net_cost(valves.replace(e=None, f=None), price)
                ),
            },
        ),
    ]


def _audit(dice: Dice) -> Problems:
    demand, rate, six = dice.pick(700, 900), dice.pick(4, 25), load_system("ieee30_cost")
    best, shift, short = solve(six, demand), dice.pick(8, 16), dice.pick(2, 5, 0.1)
    claim = (best.outputs + [shift, 0, 0, -shift, -short, 0]).round(2)

    def mended(rise: float) -> Array:
        return claim + [0, 0, 0, 0, 0, rise]

    def mismatch(p: Array) -> float:
        return p.sum() - six.loss(p) - demand

    rise = brentq(lambda x: mismatch(mended(x)), 0, 20)
    runs = np.log(0.05) / np.log(1 - rate / 100)
    given = {"demand": (demand, "MW"), "dispatch": (claim.tolist(), "MW")}
    return given | {"success_rate": (rate, "%")}, [
        Exercise(
            mismatch(claim),
            "MW",
            0.01,
            "Add the outputs, then take off the loss P'BP and the demand.",
            {
                "Some of the generation is lost on the way.": claim.sum() - demand,
                "A shortfall counts as negative.": -mismatch(claim),
            },
        ),
        Exercise(
            np.ceil(runs),
            "runs",
            0.01,
            "All of n runs fail with probability (1 − p)ⁿ. That must be at most 0.05.",
            {
                "That falls just short of 95%. Round up.": np.floor(runs),
                "Chances do not add: two runs can both succeed.": np.ceil(95 / rate),
            },
        ),
        Exercise(
            six.cost(mended(rise)) - best.cost,
            "$/h",
            0.005,
            "Raise unit 6 until the mismatch is zero. Then take the optimum from the cost.",
            {
                "That dispatch is still short. Mend it first.": six.cost(claim) - best.cost,
                "Raising unit 6 raises the loss too, so it must rise a little more.": (
                    six.cost(mended(-mismatch(claim))) - best.cost
                ),
            },
        ),
    ]


def _price(result: Any) -> float:
    return float(result.marginal_cost)


def _least_net_cost(system: System, price: float) -> float:
    """The sum over the units of the least of F(P) − price × P."""
    p = np.linspace(system.p_min, system.p_max, 50_001)
    return float((system.curves.unit_costs(p) - price * p).min(axis=0).sum())


LESSONS = (_incremental_cost, _losses, _kron, _ramps, _emissions, _valve_points, _audit)
