"""The file and line of each named item, for errors that are found after the file has been read."""

from dataclasses import dataclass, field

from siswatch.plantfile.problems import Problems

# (noun, name): (file, line). The nouns are source, type, element, common cause and function.
Places = dict[tuple[str, str], tuple[str, int]]


@dataclass
class Findings:
    problems: Problems
    places: Places = field(default_factory=dict)

    def error(self, noun: str, name: str, message: str) -> None:
        self.problems.error(f"{noun} {name}: {message}", *self.places[noun, name])

    def warn(self, noun: str, name: str, message: str, kind: str = "") -> None:
        self.problems.warn(f"{noun} {name}: {message}", *self.places[noun, name], kind)

    def place(self, noun: str, name: str) -> str:
        return "{}:{}".format(*self.places[noun, name])
