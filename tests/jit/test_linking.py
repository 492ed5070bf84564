import gc

import numba
import numpy as np
import pytest
from numba.core.errors import TypingError

from spreadscope.jit.linking import jit

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="Nothing is compiled.")


def test_a_callee_gets_machine_code_only_once_python_calls_it():
    @jit
    def doubled(values):
        if not len(values):
            raise ValueError("empty")
        return np.cumsum(values) * 2

    @jit
    def last(values):
        return doubled(values)[-1]

    values = np.arange(4.0)
    assert last(values) == 12
    with pytest.raises(ValueError, match="empty"):
        last(values[:0])
    assert not doubled.signatures
    assert doubled(values).tolist() == [0, 2, 6, 12]
    # Other libraries go on to use the overloads that were compiled on the way.
    assert numba.njit(lambda values: np.cumsum(values)[-1])(values) == 6


def test_a_callee_is_compiled_once_for_all_constants():
    @jit
    def pick(values, place):
        return values[place]

    assert jit(lambda values: pick(values, 0) + pick(values, 2))(np.array([1, 10, 100])) == 101
    assert len(pick._callee.signatures) == 1


def test_a_failed_compilation_leaves_numba_and_the_collector_as_they_were():
    from numba.core.target_extension import CPU, jit_registry

    with pytest.raises(TypingError):
        jit(lambda number: number.missing)(1)
    assert gc.isenabled()
    assert jit_registry[CPU] is numba.jit
