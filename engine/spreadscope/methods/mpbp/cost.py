"""What a run needs, and what MPBP cannot take."""

from bisect import bisect

import numpy as np

from spreadscope.errors import quoted
from spreadscope.jit.simd import WIDTH
from spreadscope.methods.correlations import correlation_bytes
from spreadscope.methods.method import Cost
from spreadscope.methods.mpbp.rounding import OVERSAMPLING
from spreadscope.methods.mpbp.spin_node import SYMBOLS
from spreadscope.methods.mpbp.spin_tables import position_counts
from spreadscope.problem.problem import Problem
from spreadscope.schema.methods import MpbpOptions

FIRST_BOND = 3
_MOST_BYTES = 4e9
_MOST_ARBITRARY = 9
_MOST_POSITIONS = 2**_MOST_ARBITRARY


def objection(problem: Problem) -> str | None:
    if problem.ranges:
        return "cannot use observations whose time is a range"
    if (
        problem.model.kind == "field"
        and (counts := position_counts(problem)).max() > _MOST_POSITIONS
    ):
        return (
            f"lists the values of a node's local field, and node "
            f"{quoted(problem.network.nodes[counts.argmax()])} has more than {_MOST_POSITIONS}: it "
            f"takes {_MOST_ARBITRARY} arbitrary couplings a node, or more if they are small "
            "multiples of one unit"
        )
    return None


def largest_bond(problem: Problem, options: MpbpOptions) -> int:
    """The user's limit, unless memory sets a lower one."""
    bonds, symbols = range(1, options.bond + 1), _symbols(problem)
    fitting = bisect(bonds, _MOST_BYTES, key=lambda bond: _bytes(problem, options, bond, *symbols))
    return max(fitting, min(FIRST_BOND, options.bond))


def cost(problem: Problem, options: MpbpOptions) -> Cost:
    times, nodes, _ = problem.shape
    seconds = 2e-5 * times * (problem.link_count + nodes / 10)
    if problem.model.kind == "field":
        degrees, counts = np.diff(problem.network.adjacency.offsets), position_counts(problem)
        terms = counts * np.maximum(degrees**2 / 6, 3 * degrees)
        seconds += 3e-6 * times * float(terms.sum()) + 5e-4 * problem.link_count
    bond = largest_bond(problem, options)
    memory = _bytes(problem, options, bond, *_symbols(problem))
    return Cost(memory + options.correlations * correlation_bytes(problem), seconds)


def _symbols(problem: Problem) -> tuple[int, int]:
    """Of a message, and of the largest merged train."""
    if problem.model.kind == "field":
        return SYMBOLS, 2 * int(position_counts(problem).max())
    symbols = problem.shape[2] + len(problem.model.contacts)
    return symbols, symbols


def _bytes(problem: Problem, options: MpbpOptions, bond: int, symbols: int, merged: int) -> float:
    """Three sets of messages, and the work on the largest hub."""
    times, nodes, states = problem.shape
    hub = int(np.diff(problem.network.adjacency.offsets).max())
    matrix, sketched = (bond + 1) ** 2, bond**2 * (bond + OVERSAMPLING + WIDTH)
    work = 3 * (hub * merged + states**2 * symbols) * matrix + sketched * (1 + merged / times)
    if options.correlations:
        work += problem.link_count / 2 * states**3 * matrix
    return 8.0 * times * (3 * problem.link_count * symbols * matrix + work + 8 * nodes * symbols)
