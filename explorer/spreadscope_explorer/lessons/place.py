"""Where a tab is in a lesson."""

from dataclasses import dataclass

from spreadscope_explorer.lessons.files import Lesson, Step


@dataclass(frozen=True)
class Place:
    lesson: Lesson
    number: int = 0
    explained: bool = False
    """Whether the step's explanation has been asked for."""

    @property
    def step(self) -> Step:
        return self.lesson.steps[self.number]

    @property
    def address(self) -> str:
        return f"{self.lesson.name}/{self.number + 1}"
