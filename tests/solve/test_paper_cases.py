"""Each rule changes the answer of a case that can be solved on paper."""

import pytest

from tests.solve.brute_force import brute_force
from tests.solve.paper_cases import CASES
from tests.solve.stages import solved, written
from umlauf.validation.errors import NoPlanError


@pytest.fixture(
    scope="module",
    params=[(name, False) for name in CASES]
    + [pytest.param((name, True), marks=pytest.mark.slow) for name in CASES],
    ids=lambda param: param[0] + ", variant" * param[1],
)
def case(request, tmp_path_factory):
    name, variant = request.param
    cost, tables, variant_cost, changes = CASES[name]
    assert cost != variant_cost
    matched = written(tmp_path_factory.mktemp("paper"), **tables | (changes if variant else {}))
    return matched, variant_cost if variant else cost


def test_brute_force_finds_the_cost(case):
    matched, cost = case
    optimum = brute_force(*matched)
    assert (optimum and optimum.objective) == cost


def test_solver_proves_the_cost(case):
    matched, cost = case
    if cost is None:
        with pytest.raises(NoPlanError) as raised:
            solved(matched)
        assert raised.value.proven
    else:
        result, verdict = solved(matched)
        assert verdict.cost == cost
        assert result.status == "optimal"
        assert (result.objective, result.lower_bound) == pytest.approx((cost, cost), abs=0.01)
