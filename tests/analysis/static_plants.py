"""Random static diagrams with repeated parts, and their answers by enumeration."""

import random
from itertools import pairwise, product
from math import prod


class StaticPlant:
    def __init__(self, seed, coherent=True):
        self.rng = random.Random(seed)
        self.coherent = coherent
        events = ["a", "b", "c", "power", "pump/leak", "pump/stop", "op"]
        self.q = {name: round(self.rng.uniform(0.05, 0.6), 3) for name in events}
        self.blocks = {}
        self.names = ["a", "b", "c", "pump", "pump/leak", "op"]
        for number in range(self.rng.randint(2, 4)):
            self.blocks[f"block{number}"] = self._block()
            self.names += [f"block{number}"] * 2
        self.top = self.names[-1]

    def _block(self):
        units = list(dict.fromkeys([self.names[-1], *self.rng.sample(self.names, 3)]))
        kinds = ["series", "parallel", "parallel", "k_of_n", "network"]
        kind = self.rng.choice(kinds + ["xor", "inhibit"] * (not self.coherent))
        if kind == "k_of_n":
            return {kind: {"required": self.rng.randint(1, len(units)), "units": units}}
        if kind == "network":
            first, second, *rest = units
            return {
                kind: [["in", first, *rest, "out"], ["in", second, units[-1], "out"]][
                    : len(units) - 1
                ]
            }
        if kind == "xor":
            return {"fault_tree": {"xor": units}}
        if kind == "inhibit":
            return {"fault_tree": {"and": [units[0], {"not": units[1]}]}}
        return {kind: units}

    @property
    def document(self):
        components = {name: {"probability": self.q[name]} for name in ("a", "b", "c", "power")}
        components["a"]["supplied_by"] = components["b"]["supplied_by"] = ["power"]
        modes = {mode: {"probability": self.q[f"pump/{mode}"]} for mode in ("leak", "stop")}
        return {
            "components": components | {"pump": {"modes": modes}},
            "operators": {"op": {"hep": self.q["op"]}},
            "blocks": self.blocks,
            "system": self.top,
        }

    def fails(self, name, failed):
        if name in self.q:
            return name in failed or (name in ("a", "b") and "power" in failed)
        if name == "pump":
            return "pump/leak" in failed or "pump/stop" in failed
        ((kind, body),) = self.blocks[name].items()
        if kind == "fault_tree" and "xor" in body:
            return sum(self.fails(unit, failed) for unit in body["xor"]) % 2 == 1
        if kind == "fault_tree":
            first, second = body["and"]
            return self.fails(first, failed) and not self.fails(second["not"], failed)
        if kind == "network":
            reached = {"in"}
            for _ in range(6):
                for chain in body:
                    for here, there in pairwise(chain):
                        if here in reached and (there == "out" or not self.fails(there, failed)):
                            reached.add(there)
            return "out" not in reached
        units = body["units"] if kind == "k_of_n" else body
        required = {"series": len(units), "parallel": 1}.get(kind) or body["required"]
        return sum(not self.fails(unit, failed) for unit in units) < required

    def states(self, **changes):
        q = self.q | changes
        for flags in product([False, True], repeat=len(q)):
            failed = frozenset(name for name, flag in zip(q, flags, strict=True) if flag)
            yield failed, prod(q[name] if name in failed else 1 - q[name] for name in q)

    def unreliability(self, of=None, **changes):
        return sum(p for failed, p in self.states(**changes) if self.fails(of or self.top, failed))

    def cut_sets(self):
        cuts = [failed for failed, _ in self.states() if self.fails(self.top, failed)]
        return {cut for cut in cuts if not any(other < cut for other in cuts)}

    def events_of(self, part):
        return ["pump/leak", "pump/stop"] if part == "pump" else [part]
