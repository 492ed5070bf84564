"""What every stage of reading needs: the file's name, the options, and a place for guesses."""

from dataclasses import dataclass, field

from spreadscope.errors import SpreadscopeError
from spreadscope.schema.networks import ReaderOptions


@dataclass(frozen=True)
class Contents:
    """What the file should hold, in the words that messages use."""

    key: str = "network"
    rows: str = "links"
    each_row: str = "the two nodes of a link"
    example: str = "Ann,Bob"

    @property
    def save_as_csv(self) -> str:
        return f"save its {self.rows} as CSV, with {self.each_row} on each line."


@dataclass(frozen=True)
class Job:
    name: str
    options: ReaderOptions
    notes: list[str] = field(default_factory=list)
    contents: Contents = Contents()
    preview: list[list[str]] = field(default_factory=list)
    """The first rows, for the page. Like what follows, it is there after a refusal too."""
    roles: list[str] = field(default_factory=list)
    offers: dict[str, list[str]] = field(default_factory=dict)
    """By option, the values that this file allows."""

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def error(self, predicate: str, line: int | None = None) -> SpreadscopeError:
        """A sentence whose subject is the file, or one of its lines."""
        # A long path loses its start, because its end is what tells files apart.
        name = self.name if len(self.name) <= 120 else f"...{self.name[-117:]}"
        name = "".join(letter if letter.isprintable() else "?" for letter in name)
        subject = "The file" if line is None else f"Line {line} of"
        return SpreadscopeError(f"{subject} '{name}' {predicate}")
