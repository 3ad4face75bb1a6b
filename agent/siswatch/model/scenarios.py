"""A LOPA scenario, reduced to what following it live needs."""

from dataclasses import dataclass

from siswatch.model.errors import Problem


@dataclass(frozen=True, slots=True)
class Layer:
    """A protection layer: one of the plant's functions, or anything else with a fixed PFD."""

    name: str
    pfd: float | None = None  # None when `name` is a function
    elements: tuple[
        str, ...
    ] = ()  # with a fixed PFD: the plant's elements without which it gives no protection
    functions: tuple[str, ...] = ()  # the same for whole functions, whose elements are in `elements` too


@dataclass(frozen=True, slots=True)
class Cause:
    name: str
    per_year: float  # with its enabling conditions and modifiers applied
    layers: tuple[Layer, ...]
    elements: tuple[str, ...] = ()  # the plant's elements whose failure it is
    functions: tuple[str, ...] = ()  # the same for whole functions

    @property
    def equipment(self) -> Layer:
        """The cause's equipment as a layer with no credit, so that its state is tracked like a layer's."""
        return Layer(f"the cause {self.name}", 1.0, self.elements, self.functions)


@dataclass(frozen=True, slots=True)
class Scenario:
    name: str
    description: str
    tolerable_per_year: float
    causes: tuple[Cause, ...]
    # Why the product of the layers' PFDs cannot show that it is tolerable. Each reason is one sentence.
    not_verified: tuple[str, ...] = ()
    # The most by which the true frequency exceeds the product of averages, as when layers are tested together.
    worst_case_factor: float = 1.0

    def not_verified_at(self, average_per_year: float | None) -> tuple[str, ...]:
        """The reasons that apply when the product of its layers' PFDavg gives this frequency."""
        worst = (average_per_year or 0.0) * self.worst_case_factor
        if self.not_verified or not (average_per_year or 0.0) <= self.tolerable_per_year < worst:
            return self.not_verified
        reason = (
            "Its layers can have their highest PFD at the same time, for example when they are tested together. "
            f"The frequency can then reach {worst:.2e}/y, which is above the tolerable {self.tolerable_per_year:.2e}/y."
        )
        return (reason,)


@dataclass(frozen=True, slots=True)
class LiveStudies:
    """What a plant's study files give."""

    scenarios: tuple[Scenario, ...] = ()
    warnings: tuple[Problem, ...] = ()
