"""Watch the marginals from sweep to sweep, to decide on damping, averaging and when to stop."""

import math

import numpy as np

from spreadscope.arrays import Floats
from spreadscope.schema.methods import BpOptions

_DAMPINGS = (0.0, 0.3, 0.5, 0.7)
_WINDOW = 12
_STALLED = 0.7
"""The share of its largest change that a window keeps from the one before, if it is stuck."""
_ROUNDING = 1e-14


class Convergence:
    """Damping slows every run that does not need it, so it rises only when one goes in circles."""

    def __init__(self, options: BpOptions, start: Floats) -> None:
        self._options = options
        self._level = self._sweeps = 0
        self._last = self._window_start = start
        self._path = self._peak = 0.0
        self._peak_before = self._peak_when_averaging = self._change_before = math.inf
        self._total: Floats | float = 0.0
        self.averaged = 0
        """The number of sweeps in `marginals`, or 0 if it is simply the last."""
        self.change = math.inf
        """The most that a probability moved in the last sweep, allowing for damping."""

    @property
    def damping(self) -> float:
        return _DAMPINGS[self._level]

    @property
    def settled(self) -> bool:
        """After a quiet sweep in each direction. A small change that grows is news spreading."""
        quiet = max(self.change, self._change_before) <= self._options.tolerance
        return self._sweeps > 2 and quiet and self.change <= max(self._change_before, _ROUNDING)

    @property
    def marginals(self) -> Floats:
        """The best guess so far."""
        if self.settled or not self.averaged:
            return self._last
        return np.asarray(self._total / self.averaged)

    def record(self, marginals: Floats) -> None:
        moved = np.abs(marginals - self._last)
        self._last = marginals
        self._sweeps += 1
        self._change_before = self.change
        self.change = min(float(moved.max()) / (1 - self.damping), 1.0)
        self._path += float(moved.sum())
        self._peak = max(self._peak, self.change)
        if self.damping and 2 * self._sweeps > self._options.max_sweeps:
            self._total += marginals
            self.averaged += 1
        if self._sweeps % _WINDOW == 0:
            self._end_window()

    def _end_window(self) -> None:
        circling = np.abs(self._last - self._window_start).sum() < self._path / 2
        if circling and self._peak > _STALLED * self._peak_before:
            self._level = min(self._level + 1, len(_DAMPINGS) - 1)
        # A run that is closing in would only be held back by its past.
        if not self.averaged or self._peak < self._peak_when_averaging / 4:
            self._total, self.averaged, self._peak_when_averaging = 0.0, 0, self._peak
        self._peak_before, self._window_start = self._peak, self._last
        self._path = self._peak = 0.0
