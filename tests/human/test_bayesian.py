"""Variable elimination against enumeration and closed forms."""

import itertools
import math
import random
from collections import defaultdict

import pytest

from rbd_cli.errors import InputError, LimitError
from rbd_cli.human import bayesian, elimination_order
from rbd_cli.model.operators import Bayesian, BeliefNetwork, BeliefNode


def network(name, nodes):
    """From {node: (parents, rows)}; the states are a, b, c."""
    return BeliefNetwork(
        name=name,
        nodes={
            node: BeliefNode(
                name=node,
                states=tuple("abc"[: len(rows[0])]),
                parents=tuple(parents),
                table=tuple(map(tuple, rows)),
            )
            for node, (parents, rows) in nodes.items()
        },
    )


def random_network(chance, count, sizes, most_parents, name="random"):
    nodes = {}
    for number in range(count):
        parents = chance.sample(list(nodes), min(len(nodes), chance.randint(0, most_parents)))
        size, rows = chance.choice(sizes), []
        for _ in range(math.prod(len(nodes[parent][1][0]) for parent in parents)):
            weights = [chance.random() * (chance.random() > 0.15) for _ in range(size)]
            weights[chance.randrange(size)] += 0.01
            rows.append([weight / sum(weights) for weight in weights])
        nodes[f"n{number}"] = (parents, rows)
    return network(name, nodes)


def worlds(net):
    """Every combination of states, with its probability."""
    nodes = net.nodes
    rows = {
        name: dict(
            zip(itertools.product(*(nodes[p].states for p in n.parents)), n.table, strict=True)
        )
        for name, n in nodes.items()
    }
    for states in itertools.product(*(node.states for node in nodes.values())):
        world = dict(zip(nodes, states, strict=True))
        yield (
            world,
            math.prod(
                rows[name][tuple(world[p] for p in node.parents)][node.states.index(world[name])]
                for name, node in nodes.items()
            ),
        )


def check_against_enumeration(seed, name):
    chance = random.Random(seed)
    net = random_network(chance, chance.randint(1, 8), [1, 2, 2, 2, 3, 3], 4, name)
    observed = chance.sample(list(net.nodes), chance.randint(0, min(3, len(net.nodes))))
    evidence = {node: chance.choice(net.nodes[node].states) for node in observed}
    target = chance.choice(list(net.nodes)[-3:])
    method = Bayesian(net, target, chance.choice(net.nodes[target].states), evidence)
    seen, with_error = defaultdict(float), defaultdict(float)
    for world, p in worlds(net):
        if evidence.items() <= world.items():
            for key in (None, *world.items()):
                seen[key] += p
                with_error[key] += p * (world[target] == method.state)
    if not seen[None]:
        with pytest.raises(InputError, match="impossible evidence"):
            bayesian.hep(method)
        return
    assert bayesian.hep(method) == pytest.approx(with_error[None] / seen[None], rel=1e-11, abs=0)
    for cause in set(bayesian.causes(method)) - set(evidence):
        keys = {state: (cause, state) for state in net.nodes[cause].states}
        expected = {state: with_error[k] / seen[k] for state, k in keys.items() if seen[k]}
        assert bayesian.heps_by_state(method, cause) == pytest.approx(expected)
        for state, found in bayesian.diagnosis(method, cause).items():
            after = with_error[keys[state]] / with_error[None] if with_error[None] else math.nan
            assert found == pytest.approx((seen[keys[state]] / seen[None], after), nan_ok=True)


@pytest.mark.parametrize("seed", range(120))
def test_random_networks_agree_with_enumeration(seed):
    check_against_enumeration(seed, "whole")


@pytest.mark.parametrize("seed", range(40))
def test_fixing_nodes_to_save_memory_changes_nothing(seed, monkeypatch):
    monkeypatch.setattr(elimination_order, "MOST_TABLE_ENTRIES", 4)
    check_against_enumeration(seed, "sliced")


def test_much_unlikely_evidence_does_not_underflow():
    """Signs for each side cancel in pairs, so only the one left over counts."""
    nodes = {"cause": ([], [[0.3, 0.7]])}
    for n in range(401):
        rows = [[2e-4, 1 - 2e-4], [1e-8, 1 - 1e-8]]
        nodes[f"sign{n:03}"] = (["cause"], rows if n <= 200 else rows[::-1])
    method = Bayesian(network("star", nodes), "cause", "b", dict.fromkeys(list(nodes)[1:], "a"))
    assert bayesian.hep(method) == pytest.approx(0.7e-8 / (0.3 * 2e-4 + 0.7e-8), rel=1e-9)


def test_a_long_chain_matches_its_closed_form():
    nodes = {"n0": ([], [[1, 0]])}
    for n in range(1, 1201):
        nodes[f"n{n}"] = ([f"n{n - 1}"], [[0.999, 0.001], [0.001, 0.999]])
    expected = (1 - 0.998**1200) / 2
    assert bayesian.hep(Bayesian(network("chain", nodes), "n1200", "b")) == pytest.approx(expected)


def parity_network(count, most_parents):
    """Each node is the parity of its parents, flipped with chance 0.01."""
    chance, nodes, flips = random.Random(1), {}, {}
    for number in range(count):
        parents = chance.sample(list(nodes), min(len(nodes), most_parents))
        bits = itertools.product((0, 1), repeat=len(parents))
        nodes[f"n{number}"] = (
            parents,
            [[0.01, 0.99] if sum(b) % 2 else [0.99, 0.01] for b in bits],
        )
        flips[f"n{number}"] = {number}
        for parent in parents:
            flips[f"n{number}"] ^= flips[parent]
    return network("parity", nodes), flips


def test_fifty_nodes_with_five_parents_each():
    net, flips = parity_network(50, 5)
    expected = (1 - 0.98 ** len(flips["n49"])) / 2
    assert bayesian.hep(Bayesian(net, "n49", "b")) == pytest.approx(expected, rel=1e-12)


def test_barren_nodes_cost_nothing_and_a_dense_core_meets_the_limit():
    net, flips = parity_network(130, 5)
    assert bayesian.hep(Bayesian(net, "n3", "b")) == pytest.approx(
        (1 - 0.98 ** len(flips["n3"])) / 2
    )
    with pytest.raises(LimitError, match=r"too densely linked.*4,000,000,000"):
        bayesian.hep(Bayesian(net, "n3", "b", {f"n{n}": "a" for n in range(100, 130)}))


def test_impossible_evidence_names_only_what_conflicts():
    nodes = {"x": ([], [[0.5, 0.5]]), "y": (["x"], [[1, 0], [0, 1]]), "z": ([], [[0.5, 0.5]])}
    with pytest.raises(InputError, match="'n', x = a, y = b has probability 0"):
        bayesian.hep(Bayesian(network("n", nodes), "z", "a", {"z": "a", "x": "a", "y": "b"}))
