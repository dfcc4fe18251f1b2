import numpy as np
import pytest

from rbd_cli.engine.static.solver import Solver


def close(expected, rel=1e-12, margin=0):
    return pytest.approx(np.array(expected, dtype=float), rel=rel, abs=margin)


@pytest.mark.parametrize("extreme", [False, True])
@pytest.mark.parametrize("coherent", [True, False])
def test_probability_and_conditionals_agree_with_enumeration(random_cases, coherent, extreme):
    for rng, case in random_cases(80, coherent):
        solver = Solver(case.logic, case.root)
        q, events = case.draw(rng, extreme)
        assert solver.events == case.events
        top = case.chance(case.failing, q)
        assert np.ravel(solver.probability(events)) == close([1 - top, top])

        failed, working = ([case.given(row, state, q) for row in case.rows] for state in (1, 0))
        got = solver.conditionals(events)
        assert got.if_failed[:, 0] == close(failed)
        assert got.if_working[:, 0] == close(working)
        birnbaum = [a - b for a, b in zip(failed, working, strict=True)]
        assert got.birnbaum[:, 0] == close(birnbaum, margin=1e-15)
