"""Keeps each scenario's joint figures up to date. An event recalculates only the scenarios that it touches."""

from collections.abc import Callable, Iterable, Mapping

from siswatch.assessment.figures.condition import FunctionCondition
from siswatch.assessment.figures.status import Assessed
from siswatch.assessment.review_queue import ReviewQueue
from siswatch.assessment.scenarios.achieved import scenario_budget
from siswatch.assessment.scenarios.breach import impaired_guards
from siswatch.assessment.scenarios.frequency import JointFigures
from siswatch.assessment.scenarios.layers import LayerOutage, layer_outages
from siswatch.assessment.scenarios.present import PresentJoint, present_joint
from siswatch.assessment.scenarios.shared_failures import uncleared_elements
from siswatch.history.view import View
from siswatch.model.scenarios import Layer, Scenario


class ScenarioFollower:
    """`joints` and `outages` are replaced and never changed, so a snapshot may keep them."""

    def __init__(self, scenarios: Mapping[str, Scenario]) -> None:
        self._scenarios = scenarios
        self._changed, self.budgets = ReviewQueue(), ReviewQueue()
        self.joints: Mapping[str, JointFigures] = {}
        self.outages: Mapping[Layer, LayerOutage] = {}
        self._uncleared: dict[str, tuple[str, ...]] = {}
        self._doubts: dict[str, tuple[str, ...]] = {}

    def put_doubts(self, subject: str, reasons: tuple[str, ...]) -> bool:
        """Keeps the doubts about an element or a function. Returns whether they have changed."""
        before = self._doubts.pop(subject, ())
        if reasons:
            self._doubts[subject] = reasons
        return reasons != before

    def touch(self, names: Iterable[str]) -> None:
        self._changed.add(names)

    def review_failed_demands(self, view: View, function: str, may_have_failed: bool) -> None:
        """A failed demand puts shared equipment in doubt, also in scenarios that do not have the function."""
        found = uncleared_elements(view, function) if may_have_failed and self._scenarios else ()
        if found != self._uncleared.pop(function, ()):
            self.touch(self._scenarios)
        if found:
            self._uncleared[function] = found

    def review_outages(self, view: View, names: Iterable[str]) -> None:
        if found := layer_outages(view, (self._scenarios[name] for name in names)):
            self.outages = {**self.outages, **found}

    def update(
        self, view: View, assessed: Mapping[str, Assessed], has_time_for: Callable[[Scenario], bool], few: int
    ) -> list[str]:
        """Returns the scenarios whose figures changed. If no more than `few` were touched, they go first.

        A change gives new present figures at once, and drops the budget, which could look too good.
        Budgets, and figures that have only aged, are calculated while there is time.
        """
        for queue in (self._changed, self.budgets):
            queue.advance(view.now.at)
        if not self._changed and not self.budgets:
            return []
        joints, done, outages = dict(self.joints), self._changed.take(), dict(self.outages)

        def conditions_of(scenario: Scenario) -> dict[str, FunctionCondition]:
            return {name: assessed[name].condition for name in scenario.guards if name in assessed}

        def present_of(scenario: Scenario) -> PresentJoint:
            now = view.afresh()
            outages.update(layer_outages(view, (scenario,)))
            present = present_joint(
                view, scenario, conditions_of(scenario), outages, self._uncleared, self._doubts
            )
            self._changed.again_at(scenario.name, now.next_change)
            return present

        for name in done:
            joints[name] = JointFigures(present_of(self._scenarios[name]), None)
        self.budgets.add(done, first=len(done) <= few)
        while self.budgets and has_time_for(scenario := self._scenarios[self.budgets.first()]):
            (name,) = self.budgets.take(1)
            present = joints[name].present
            if present.known.start < view.now.at:
                present = present_of(scenario)
            now, forecast = view.afresh(), bool(impaired_guards(scenario, conditions_of(scenario)))
            budget = scenario_budget(view, scenario, forecast=forecast)
            joints[name] = JointFigures(present, budget)
            self.budgets.again_at(name, min(budget.achieved.end, now.next_change))
            done.append(name)
        self.joints, self.outages = joints, outages
        return done
