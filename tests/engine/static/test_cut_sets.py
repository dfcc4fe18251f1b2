from collections import Counter
from math import prod

import numpy as np
import pytest

from rbd_cli.engine.static.cut_sets import CutSets

either_kind = pytest.mark.parametrize("coherent", [True, False])


def close(expected):
    return pytest.approx(np.array(expected, dtype=float), rel=1e-12, abs=0)


@either_kind
def test_sets_agree_with_enumeration(random_cases, coherent):
    for rng, case in random_cases(80, coherent, most_events=9):
        found, expected = CutSets(case.logic, case.root), case.cut_sets()
        assert found.count == len(expected)
        assert found.count_by_order == Counter(map(len, expected))
        singles = sorted(case.events[min(rows)] for rows in expected if len(rows) == 1)
        assert list(found.single_points) == singles

        q, events = case.draw(rng)
        chance = {
            tuple(case.events[row] for row in sorted(rows)): prod(q[row] for row in rows)
            for rows in expected
        }
        for max_order in (None, 0, 1, 2, 3):
            allowed = [s for s in chance if max_order is None or len(s) <= max_order]
            assert sorted(found.likeliest(events.q[:, 0], 1000, max_order)) == sorted(allowed)
            best = [chance[s] for s in found.likeliest(events.q[:, 0], 4, max_order)]
            assert best == sorted(map(chance.get, allowed), reverse=True)[:4]


@either_kind
@pytest.mark.parametrize("extreme", [False, True])
def test_sums_over_the_sets_agree_with_enumeration(random_cases, coherent, extreme):
    for rng, case in random_cases(50, coherent):
        found = CutSets(case.logic, case.root)
        q, events = case.draw(rng, extreme)
        chance = {rows: prod(q[row] for row in rows) for rows in case.cut_sets()}
        assert found.rare_event(events.q) == close([sum(chance.values())])
        shares = [sum(p for rows, p in chance.items() if row in rows) for row in case.rows]
        assert found.rare_event_shares(events.q)[:, 0] == close(shares)
        spared = prod(1 - p for p in chance.values())
        assert found.mcub(events.q).q == close([1 - spared])
        if not extreme:
            assert found.mcub(events.q).r == close([spared])

        involved = [
            {s for s in case.failing if any(row in rows and rows <= s for rows in chance)}
            for row in case.rows
        ]
        assert found.fussell_vesely(events)[:, 0] == close([case.chance(s, q) for s in involved])
