"""Contagion on networks, as probabilities.

The names exported here are the public interface. Everything in the submodules may change.
"""

from spreadscope.errors import SpreadscopeError
from spreadscope.network.network import Network
from spreadscope.network.reading import read_network
from spreadscope.result import Result
from spreadscope.scenario import Scenario
from spreadscope.solving import solve, stream

__all__ = ["Network", "Result", "Scenario", "SpreadscopeError", "read_network", "solve", "stream"]
