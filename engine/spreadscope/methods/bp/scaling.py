"""Keep weights within floating point, so that a zero always means impossible."""

from spreadscope.jit import inlined
from spreadscope.jit.simd import Lanes, below, larger, reinterpreted, where

FLOOR = 1e-150
"""The least positive weight. The product of two is still a normal number."""
NO_EXPONENT = -(2**62)

_BIAS = 1023
_MANTISSA_BITS = 52


@inlined
def floored(weight: float) -> float:
    return FLOOR if 0 < weight < FLOOR else weight


@inlined
def all_floored(weights: Lanes) -> Lanes:
    return where(below(0.0, weights), larger(weights, FLOOR), 0.0)


@inlined
def exponents_of(weights: Lanes) -> Lanes:
    """⌊log₂ weight⌋"""
    # The mask spares a signed shift, which AVX2 lacks.
    return (reinterpreted(weights) >> _MANTISSA_BITS & 2 * _BIAS + 1) - _BIAS


@inlined
def powers_of_two(exponents: Lanes) -> Lanes:
    return reinterpreted((exponents + _BIAS) << _MANTISSA_BITS)


@inlined
def bounded_powers(exponents: Lanes, least: int, most: int) -> Lanes:
    return powers_of_two(0 - larger(0 - larger(exponents, least), -most))
