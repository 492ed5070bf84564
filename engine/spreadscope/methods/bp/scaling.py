"""Keep weights within floating point, so that a zero always means impossible."""

import numpy as np

from spreadscope.jit import inlined

FLOOR = 1e-150
"""The least positive weight. The product of two is still a normal number."""

_BIAS = 1023
_MANTISSA_BITS = 52


@inlined
def floored(weight: float) -> float:
    return FLOOR if 0 < weight < FLOOR else weight


@inlined
def exponent_of(weight: float) -> int:
    """⌊log₂ weight⌋, read from the bits because `math.frexp` does not vectorise."""
    return (int(np.float64(weight).view(np.int64)) >> _MANTISSA_BITS) - _BIAS


@inlined
def power_of_two(exponent: int) -> float:
    return float(np.int64((exponent + _BIAS) << _MANTISSA_BITS).view(np.float64))


@inlined
def scaled_down(weight: float, exponent: int) -> float:
    """weight · 2^exponent, but no less than the floor. Only a zero may have exponent > 0."""
    return floored(weight * power_of_two(min(max(exponent, -500), 0)))
