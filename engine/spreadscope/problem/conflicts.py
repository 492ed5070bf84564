"""Narrow observations that conflict down to those at fault."""

from collections.abc import Callable

from spreadscope.problem.evidence import Evidence


def fewest_in_conflict(
    suspects: list[Evidence], may_hold: Callable[[list[Evidence]], bool]
) -> list[Evidence]:
    """Some of the conflicting `suspects`, none of them spare (QuickXplain, Junker 2004).

    Earlier ones are preferred. If `may_hold` says yes whenever it is unsure, what is left still
    conflicts, and may only be longer than it need be.
    """

    def needed(kept: list[Evidence], rest: list[Evidence], grown: bool) -> list[Evidence]:
        if grown and not may_hold(kept):
            return []
        if len(rest) <= 1:
            return rest
        first, second = rest[: len(rest) // 2], rest[len(rest) // 2 :]
        from_second = needed(kept + first, second, grown=True)
        return needed(kept + from_second, first, grown=bool(from_second)) + from_second

    return needed([], suspects, grown=False)
