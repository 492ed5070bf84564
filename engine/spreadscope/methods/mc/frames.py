"""Sets of runs, as the rows of a frame.

A row is eight words in lanes. In a frame of one dimension it is a single word, which is quicker for
up to 64 runs and takes less room. A kernel is compiled for each kind only when it meets it.
"""

from typing import Any

from spreadscope.arrays import Words
from spreadscope.jit import inlined
from spreadscope.jit.simd import load, store
from spreadscope.methods.mc.random_bits import Word


@inlined
def load_runs(frame: Words, cell: int) -> Any:
    if frame.ndim == 1:
        return frame[Word(cell)]
    return load(frame, cell)


@inlined
def store_runs(frame: Words, cell: int, runs: Any) -> None:
    if frame.ndim == 1:
        frame[Word(cell)] = runs
    else:
        store(frame, cell, runs)
