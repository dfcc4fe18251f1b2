"""Working with OxiDD: a thread to run it in, and its diagrams brought out as arrays."""

from __future__ import annotations

import atexit
import os
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.zbdd import ZBDDFunction

from rbd_cli import progress
from rbd_cli.engine.logic import FALSE, TRUE
from rbd_cli.engine.static import budget
from rbd_cli.engine.static.diagram import Bdd, Diagram
from rbd_cli.engine.static.plan import Indices

T = TypeVar("T")

_PATIENCE = 0.1
_GRACE = 2.0
_STACK = 128 << 20
"""OxiDD recurses once for each level. Only the part that it touches takes memory."""

os.environ.setdefault("OXIDD_STACK_SIZE", str(_STACK))


class Job(Generic[T]):
    """Work in a thread of its own, since Python handles Ctrl-C only between native calls."""

    def __init__(self, activity: str, work: Callable[[Job[T]], T]) -> None:
        self._activity = activity
        self._work = work
        self._fraction: float | None = None
        self._abandoned = False
        self._done = threading.Event()
        self._error: BaseException | None = None

    def result(self) -> T:
        with tempfile.TemporaryDirectory(prefix="rbd-", ignore_cleanup_errors=True) as folder:
            self.scratch = Path(folder, "diagram")
            thread = threading.Thread(target=self._run, daemon=True)
            usual = threading.stack_size(_STACK)
            try:
                thread.start()
                self._wait()
                thread.join()
            finally:
                self._abandoned = True
                threading.stack_size(usual)
                if thread.is_alive():
                    # Python cannot shut down safely around a thread that is calling native code.
                    atexit.register(thread.join, _GRACE)
        if self._error:
            raise self._error
        return self._value

    def check(self) -> None:
        """Called by the work now and then. Ends it if nobody is waiting any more."""
        if self._abandoned:
            raise InterruptedError

    def advance(self, fraction: float) -> None:
        self.check()
        self._fraction = fraction

    def _wait(self) -> None:
        deadline = time.monotonic() + budget.SECONDS
        while not self._done.wait(_PATIENCE):
            progress.report(self._activity, self._fraction)
            if time.monotonic() > deadline:
                raise budget.BudgetError(
                    f"{self._activity.lower()} took over its budget of {budget.SECONDS} seconds",
                    "Look at one block at a time, or estimate the whole with `rbd simulate`.",
                )

    def _run(self) -> None:
        try:
            self._value = self._work(self)
        except BaseException as error:
            self._error = error
        finally:
            self._done.set()


def new_manager(nodes: int, variables: int) -> BCDDManager:
    manager = BCDDManager(nodes, cache_size(nodes), 1)
    manager.add_vars(variables)
    return manager


def cache_size(nodes: int) -> int:
    """With a cache much smaller than the diagram, one operation can take exponential time."""
    return max(1024, 1 << (nodes - 1).bit_length() >> 1)


def export_bdd(function: BCDDFunction, order: Sequence[int], scratch: Path) -> Bdd:
    """`order` gives the input for each of the manager's variables, from the top down."""
    if function.node_var() is None:
        terminals = np.array([FALSE, TRUE])
        starts = np.full(len(order) + 1, len(terminals))
        return Bdd(np.array(order[::-1]), starts, terminals, terminals, int(function.valid()))
    _, variable, high, low, root = _dump(function, scratch)
    # Node n's function and its complement become nodes 2n + 1 and 2n.
    high, low, root = (2 * (abs(edge) - 1) + (edge > 0) for edge in (high, low, root))
    high, low = (np.stack([edge ^ 1, edge], axis=1).ravel() for edge in (high, low))
    high, low = (np.concatenate([[FALSE, TRUE], edge]) for edge in (high, low))
    return _reachable(Bdd(np.array(order[::-1]), _starts(variable, order, 2), high, low, root[0]))


def export_zbdd(family: ZBDDFunction, order: Sequence[int], scratch: Path) -> Diagram:
    terminals = np.array([FALSE, TRUE])
    if family.node_var() is None:
        starts = np.full(len(order) + 1, len(terminals))
        root_node = int(family != family.manager.empty())
        return Diagram(np.array(order[::-1]), starts, terminals, terminals, root_node)
    names, variable, high, low, root = _dump(family, scratch)
    node = np.array([0, *(name == b"B" for name in names)])
    node = np.concatenate([node, np.arange(len(variable)) + len(terminals)])
    high, low = (np.concatenate([terminals, node[edge]]) for edge in (high, low))
    return Diagram(np.array(order[::-1]), _starts(variable, order, 1), high, low, node[root[0]])


def _dump(function: Any, scratch: Path) -> tuple[list[bytes], Indices, Indices, Indices, Indices]:
    """The terminals' names; each other node's variable and two edges; and the root's edge.

    The DDDMP format numbers the nodes from 1, the terminals first and then from the bottom up.
    """
    function.manager.export_dddmp(scratch, [function], ascii=True)
    with scratch.open("rb") as file:
        header = {}
        while (words := file.readline().split()) != [b".nodes"]:
            header[words[0]] = words[1:]
        names = []
        while (line := file.readline()).endswith(b" 0 0\n"):
            names.append(line.split()[1])
        blocks = []
        while text := line + file.read(1 << 22):
            text, line = text + file.readline(), b""
            blocks.append(np.fromstring(text.removesuffix(b".end\n"), dtype=np.int32, sep=" "))
    table = np.concatenate(blocks, dtype=np.intp).reshape(-1, 4)[:, 1:]
    support, root = (np.array(list(map(int, header[key]))) for key in (b".ids", b".rootids"))
    return names, support[table[:, 0]], table[:, 1], table[:, 2], root


def _starts(variable: Indices, order: Sequence[int], copies: int) -> Indices:
    widths = np.bincount(variable, minlength=len(order))[::-1]
    return np.cumsum(np.concatenate([[2], copies * widths]))


def _reachable(bdd: Bdd) -> Bdd:
    kept = np.zeros(len(bdd), dtype=bool)
    kept[[FALSE, TRUE, bdd.root]] = True
    for _, nodes in reversed(bdd.levels):
        kept[bdd.high[nodes][kept[nodes]]] = True
        kept[bdd.low[nodes][kept[nodes]]] = True
    number = np.concatenate([[0], np.cumsum(kept)])
    high, low = number[bdd.high[kept]], number[bdd.low[kept]]
    return Bdd(bdd.variables, number[bdd.starts], high, low, int(number[bdd.root]))
