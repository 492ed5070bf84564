"""Put the times of contacts into steps."""

import numpy as np

from spreadscope.arrays import Floats, Ints
from spreadscope.errors import counted
from spreadscope.limits import MAX_STEPS
from spreadscope.network.network import check_size
from spreadscope.network.reading.job import Job
from spreadscope.schema.networks import seconds_in

_MOST_STEPS = 100
_LAST_PLAIN_STEP = 500
_CLOCK_LENGTHS = (
    *(1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 900, 1800),
    *(3600 * hours for hours in (1, 2, 3, 6, 12, 24, 48, 96, 168, 336, 720, 2160, 8760)),
)


def bin_times(starts: Floats, stops: Floats, job: Job, *, dates: bool = False) -> tuple[Ints, Ints]:
    """The row and the step of each contact. A row acts in every step from start until stop."""
    origin, last = float(starts.min()), float(stops.max())
    given = job.options.step_length
    unix = [scale for scale in (1, 1e3, 1e6, 1e9) if 3e8 < origin / scale < 5e9 and not dates]
    per_second = unix[0] if unix else 1
    whole = not (starts % 1).any()
    if given is not None:
        length = seconds_in(given) * per_second if isinstance(given, str) else given
    elif whole and not dates and origin >= 0 and last <= _LAST_PLAIN_STEP:
        origin, length = 0.0, 1.0
    else:
        # SocioPatterns counts seconds, in ticks of 20.
        clock = dates or bool(unix) or not (starts % 20).any()
        length = _round_length((last - origin) / per_second, clock, whole) * per_second
    if last - origin > MAX_STEPS * length:
        raise job.error(f"spans more than {MAX_STEPS:,} steps of {length:g}; raise step_length.")
    # The allowance for rounding keeps 0.3 in step 3 when the length is 0.1.
    rounding = min(4 * np.spacing(max(abs(origin), abs(last))), length / 1000)
    first = np.floor((starts - origin + rounding) / length).astype(np.int64)
    counts = np.maximum(np.ceil((stops - origin - rounding) / length).astype(np.int64) - first, 1)
    check_size(0, int(counts.sum()))
    rows = np.repeat(np.arange(len(first)), counts)
    steps = first[rows] + np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
    job.note(
        f"Put the contacts into {counted(int(steps.max()) + 1, 'step')} of length "
        f"{length:,.12g}{' seconds' * dates}, from {'the first' if dates else f'{origin:.15g}'}; "
        "set step_length to change that, or flatten for a static network."
    )
    return rows, steps


def _round_length(span: float, clock: bool, whole: bool) -> float:
    lengths = [
        digit * 10.0**power for power in range(0 if whole else -9, 20) for digit in (1, 2, 5)
    ]
    fitting = (n for n in (_CLOCK_LENGTHS if clock else lengths) if span < _MOST_STEPS * n)
    return next(fitting, span / _MOST_STEPS) if span else 1.0
