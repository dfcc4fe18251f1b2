"""Large made-up block diagrams, each with an answer found by other means."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from itertools import product
from pathlib import Path

from everyday import A_FEW_SECONDS
from measure import Bench, Run, SkipError, agree, rbd, unreliability

HOURS = 8760
_TOLERANCE = 1e-9


def pairs(bench: Bench) -> None:
    """Parallel pairs in series, against RePyability."""
    python = os.environ.get("REPYABILITY_PYTHON")
    rate = 1e-6
    commands = [rbd("evaluate", _pairs(bench, count, rate)) for count in (500, 5000)]
    if python:
        commands.append(
            (python, Path(__file__).with_name("repyability_pairs.py"), 5000, rate, HOURS)
        )
    few, many, *peer = bench.side_by_side(*commands)
    for name, result in zip(("500", "5,000", "RePyability"), (few, many, *peer), strict=False):
        print(f"        {name:12}{result}")
    expected = -math.expm1(5000 * math.log1p(-(_failure(rate) ** 2)))
    right = agree(unreliability(many), expected, _TOLERANCE)
    bench.target(
        "5,000 pairs are right in under 500 MiB", f"{many.mib:.0f} MiB", right and many.mib < 500
    )
    ratio = many.seconds / few.seconds
    linear = right and not few.exit_code and ratio <= 12
    bench.target("they take at most 12 times as long as 500", f"{ratio:.1f} times", linear)
    if not peer or peer[0].exit_code:
        raise SkipError("set REPYABILITY_PYTHON to the Python of a venv that has repyability")
    ratio = many.seconds / peer[0].seconds
    same = agree(unreliability(many), 1 - float(peer[0].output), _TOLERANCE)
    bench.target(
        "they agree with RePyability, in less time", f"{ratio:.2f} of its time", same and ratio < 1
    )


def shapes(bench: Bench) -> None:
    """Deep, long and wide diagrams, MTTF included."""
    for name, (path, expected) in {
        "3,000 nested blocks": _nested(bench, 3000),
        "a ladder of 1,000 stages": _ladder(bench, 1000),
        "500 of 1,000": _vote(bench, 500, 1000),
    }.items():
        (result,) = bench.side_by_side(rbd("evaluate", path))
        _judge(bench, name, result, expected)


def _judge(bench: Bench, name: str, result: Run, expected: float) -> None:
    right = agree(unreliability(result), expected, _TOLERANCE)
    bench.target(
        f"{name}, right in at most {A_FEW_SECONDS} s",
        str(result).strip() + ("" if right else ", wrong"),
        right and result.seconds <= A_FEW_SECONDS,
    )


def _failure(rate: float) -> float:
    return -math.expm1(-rate * HOURS)


def _write(bench: Bench, name: str, parts: Iterable[str], rate: float, lines: list[str]) -> Path:
    path = bench.scratch / f"{name}.yaml"
    components = [f"  {part}: {{rate: {rate:.1e}}}" for part in parts]
    path.write_text("\n".join([f"name: {name}", "components:", *components, *lines, ""]))
    return path


def _pairs(bench: Bench, count: int, rate: float) -> Path:
    parts = (f"{side}{i}" for i in range(count) for side in "ab")
    series = [f"    - parallel: [a{i}, b{i}]" for i in range(count)]
    return _write(bench, f"pairs{count}", parts, rate, ["system:", "  series:", *series])


def _nested(bench: Bench, depth: int, rate: float = 5e-5) -> tuple[Path, float]:
    lines, inner = ["blocks:"], "c0"
    q = expected = _failure(rate)
    for i in range(1, depth + 1):
        lines.append(f"  b{i}: {{{'series' if i % 2 else 'parallel'}: [{inner}, c{i}]}}")
        inner, expected = f"b{i}", expected + q - expected * q if i % 2 else expected * q
    parts = (f"c{i}" for i in range(depth + 1))
    return _write(bench, "nested", parts, rate, [*lines, f"system: {inner}"]), expected


def _ladder(bench: Bench, stages: int, rate: float = 1e-6) -> tuple[Path, float]:
    """Two rails; after each stage, a unit in the rung joins them both ways."""
    chains = [["in", *(f"{rail}{i}" for i in range(stages)), "out"] for rail in "ab"]
    for i in range(stages - 1):
        chains += [[f"a{i}", f"r{i}", f"b{i + 1}"], [f"b{i}", f"r{i}", f"a{i + 1}"]]
    lines = ["system:", "  network:", *(f"    - [{', '.join(chain)}]" for chain in chains)]
    parts = sorted({part for chain in chains for part in chain} - {"in", "out"})

    # The chances that both rails are fed, just one is, or neither, stage by stage.
    q, fed = _failure(rate), [0.0, 0.0, 1.0]
    for _ in range(stages):
        after = [0.0, 0.0, 0.0]
        for count, works in product(range(3), product((True, False), repeat=3)):
            passing = sum(works[:count])
            chance = math.prod(1 - q if part else q for part in works)
            after[2 if passing and works[2] else passing] += fed[count] * chance
        fed = after
    return _write(bench, "ladder", parts, rate, lines), fed[0]


def _vote(bench: Bench, k: int, n: int, rate: float = 7e-5) -> tuple[Path, float]:
    parts = [f"c{i}" for i in range(n)]
    lines = ["system:", f"  k_of_n: {{required: {k}, units: [{', '.join(parts)}]}}"]
    q = _failure(rate)
    expected = sum(math.comb(n, up) * (1 - q) ** up * q ** (n - up) for up in range(k))
    return _write(bench, "vote", parts, rate, lines), expected
