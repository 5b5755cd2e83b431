import pickle

import numpy as np
import pandas as pd
import pytest
import random_systems

import eldcore as eld

SAADAT = eld.load_system("saadat3")
BEST = ["400.00", "250.00", "150.00"]  # at 800 MW, for 6682.50 $/h


def kinds(audit):
    return {finding.kind: finding.amount for finding in audit.findings}


@pytest.mark.parametrize("decimals", [0, 1, 2, 4])
@pytest.mark.parametrize("seed", range(15))
def test_a_correctly_rounded_table_passes(seed, decimals):
    system = random_systems.hard(seed, 5) if seed % 2 else random_systems.convex(seed, lossy=True)
    demand = random_systems.some_demand(system, seed)
    best = eld.solve(system, demand)
    for show in (f"{{:.{decimals}f}}".format, lambda value: round(value, decimals)):
        audit = eld.audit(
            system, demand, [*map(show, best.dispatch)], show(best.cost), show(best.loss)
        )
        assert (audit.verdict, audit.findings) == ("optimal", ())


def test_a_feasible_but_dearer_dispatch():
    audit = eld.audit(SAADAT, 800, [410, 240, 150], claimed_cost=6683.5, decimals=4)
    assert audit.feasible and not audit.findings and audit.verdict == "feasible but dearer"
    assert (audit.excess, audit.gap) == pytest.approx((1.0, 1 / 6682.5))


def test_an_error_just_beyond_the_rounding_is_found():
    assert eld.audit(SAADAT, 800, ["400.01", "250.00", "150.00"]).feasible
    assert kinds(eld.audit(SAADAT, 800, ["400.02", "250.00", "150.00"])) == {
        "balance": pytest.approx(0.02)
    }
    assert eld.audit(SAADAT, 800, ["400.02", "250.00", "150.00"], truncated=True).feasible
    assert eld.audit(SAADAT, 800, ["400.02", "250.00", "150.00"], tolerance=0.01).feasible


def test_a_whole_number_among_fine_ones_is_no_excuse():
    assert not eld.audit(SAADAT, 800, ["400.2001", "250", "150"]).feasible


def test_each_claim_is_checked():
    audit = eld.audit(
        SAADAT.replace(emission_b=1), 800, BEST, "6690.00", "1.0", "810.0", claimed_total=802
    )
    assert kinds(audit) == pytest.approx({"cost": 7.5, "loss": 1, "emission": 10, "total": 2})
    assert audit.feasible and audit.verdict == "misreported"


def test_a_claim_below_the_bound():
    audit = eld.audit(SAADAT, 800, BEST, claimed_cost=6680.25)
    assert kinds(audit) == pytest.approx({"cost": 2.25, "bound": 2.25})
    assert pickle.loads(pickle.dumps(audit)).findings[1].kind == "bound"


def test_each_broken_constraint_is_given_in_mw():
    system = SAADAT.replace(
        zones={2: [(240, 270)]}, p_initial=[400, 250, 200], ramp_down=[99, 99, 20]
    )
    audit = eld.audit(system, 800, [455.25, 250, 150])
    found = {(finding.kind, finding.unit): finding.amount for finding in audit.findings}
    assert found == {("limit", 1): 5.25, ("zone", 2): 10, ("ramp", 3): 30, ("balance", None): 55.25}
    assert audit.verdict == "infeasible"


def test_an_impossible_demand_is_a_finding():
    audit = eld.audit(SAADAT, 2000, BEST, claimed_cost=6682.5)
    assert set(kinds(audit)) == {"balance", "demand"} and audit.gap is None


def test_labels_decide_the_order():
    for dispatch in ({3: 150, 1: 400, 2: 250}, pd.Series(BEST, [1, 2, 3]).iloc[::-1]):
        assert eld.audit(SAADAT, 800, dispatch).verdict == "optimal"


@pytest.mark.parametrize(
    ("dispatch", "cost", "message"),
    [
        ([1, 2], None, "dispatch has 2 values"),
        ([1, np.nan, 3], None, "unit 2"),
        (BEST, "cheap", "claimed_cost"),
    ],
)
def test_bad_input(dispatch, cost, message):
    with pytest.raises(eld.InputError, match=message):
        eld.audit(SAADAT, 800, dispatch, cost)


def test_coarse_rounding_excuses_neither_a_dearer_dispatch_nor_an_impossible_cost():
    assert eld.audit(SAADAT, 800, [430, 230, 140]).verdict == "feasible but dearer"
    valve = eld.load_system("valve40")
    whole = eld.solve(valve, 10500).dispatch.round()
    assert eld.audit(valve, 10500, whole, claimed_cost=121413).verdict == "optimal"
    assert set(kinds(eld.audit(valve, 10500, whole, claimed_cost=121300))) == {"bound"}
    short = eld.audit(SAADAT, 800, [400, 250, 149], claimed_cost=6674.01)
    assert set(kinds(short)) == {"bound"} and "1 MW out of balance" in short.summary
