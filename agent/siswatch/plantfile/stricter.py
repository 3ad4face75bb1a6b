"""Warnings about settings that give a stricter result than they did in the first release.

These need the design calculation, so they are kept out of the loader, which the simulator also uses.
"""

from collections.abc import Iterator

from siswatch.model.errors import Problem
from siswatch.model.groups import votes_of
from siswatch.model.plant import Function, Plant
from siswatch.model.signals import FEEDBACK_SIGNALS
from siswatch.plantfile.loader import PlantFile
from siswatch.plantfile.places import Findings
from siswatch.plantfile.problems import Problems
from siswatch.reliability.causes import placed_channels
from siswatch.reliability.design import detected_failure_tags
from siswatch.reliability.verification.architecture import single_points, systematic_capability
from siswatch.reliability.verification.changes import listed
from siswatch.reliability.verification.judgement import required_sil
from siswatch.reliability.verification.loops import Loop
from siswatch.reliability.verification.timing import exceeds, response_timing, untimed_elements

_Warning = tuple[str, str]  # the message, and the summary under which repeats are counted


def stricter_settings(loaded: PlantFile) -> tuple[Problem, ...]:
    findings = Findings(Problems(), loaded.places)
    in_use = [function for function in loaded.plant.functions.values() if function.retired is None]
    for function in in_use:
        for check in (_unarmed, _not_dropped, _no_feedback, _too_slow, _capability, _judged_by_pfh):
            for message, kind in check(Loop(loaded.plant, function)):
                findings.warn("function", function.name, message, f"functions {kind}")
    # Nothing is wrong with a tolerance, so the plant gets one warning for all of them.
    if names := [function.name for function in in_use if _has_tolerance(function)]:
        others = f" ({len(names) - 1} more set one too)" * (len(names) > 1)
        message = (
            f"its trip has a tolerance{others}; the response time is counted from the trip point itself, "
            "and the tolerance only suppresses the logic_mismatch alarm"
        )
        findings.warn("function", names[0], message)
    return findings.problems.warnings


def _has_tolerance(function: Function) -> bool:
    votes = () if function.sensors is None else votes_of(function.sensors)
    return any(vote.trip is not None and vote.trip.tolerance for vote in votes)


def _signals(plant: Plant, function: Function, tag: str) -> set[str]:
    """The names of the element's signals, including those that it has only in this function."""
    own = (name for channel in function.channels if channel.tag == tag for name in channel.signals)
    return {*plant.elements[tag].signals, *own}


def _unarmed(loop: Loop) -> Iterator[_Warning]:
    rules: dict[str, dict[str, None]] = {}
    for group in loop.function.parts.values():
        for channel, vote in placed_channels(group):
            has_signal = "armed" in channel.signals or "armed" in loop.plant.elements[channel.tag].signals
            if has_signal and (vote is None or vote.on_unarmed is None):
                rules.setdefault("no-vote" if vote is None else vote.unarmed_rule, {})[channel.tag] = None
    for rule, tags in rules.items():
        yield (
            f"no on_unarmed is set for the armed signal of {listed(list(tags))}, so a channel that is not armed "
            f"counts as bypassed ({rule}); if there is no hazard then, put it in a vote with on_unarmed: no-hazard",
            "have an armed signal and no on_unarmed",
        )


def _not_dropped(loop: Loop) -> Iterator[_Warning]:
    unshown: dict[str, None] = {}
    forced: dict[str, None] = {}
    for group in loop.function.parts.values():
        for channel, vote in placed_channels(group):
            if vote is not None and vote.on_bypass == "drop":
                signals = _signals(loop.plant, loop.function, channel.tag)
                if "bypassed" not in signals:
                    unshown[channel.tag] = None
                elif "forced" in signals:
                    forced[channel.tag] = None
    if unshown:
        yield (
            f"on_bypass: drop is set with no bypassed signal for {listed(list(unshown))}, so a recorded bypass or "
            "a forced input counts as no-vote; add the signal if the PLC drops a bypassed channel",
            "have on_bypass: drop and a channel with no bypassed signal",
        )
    if forced:
        yield (
            f"on_bypass: drop does not apply to the forced signal of {listed(list(forced))}; "
            "a forced input counts as no-vote, because the PLC still waits for its vote",
            "have on_bypass: drop and a forced signal",
        )


def _no_feedback(loop: Loop) -> Iterator[_Warning]:
    plant, function = loop
    for element in loop.elements_in(function.final) if function.final else ():
        signals = _signals(plant, function, element.tag)
        if "commanded" not in signals or not signals.isdisjoint(FEEDBACK_SIGNALS):
            continue
        if (witness := element.proved_by) is None:
            why = "no position feedback and no proved_by"
        elif witness not in function.tags:
            why = f"no position feedback, and its proved_by element {witness} is not in this function"
        elif _signals(plant, function, witness).isdisjoint(FEEDBACK_SIGNALS):
            why = f"no position feedback, and its proved_by element {witness} has none either"
        else:
            continue
        yield (
            f"{element.tag} has a commanded signal but {why}, so a trip that needs it is unverified",
            "have a commanded element with no feedback",
        )


def _too_slow(loop: Loop) -> Iterator[_Warning]:
    limit = loop.function.response_seconds
    for element in loop.elements:
        if exceeds(element.stroke_seconds or 0.0, limit):
            yield (
                f"the stroke_time of {element.tag} ({element.stroke_seconds:g} s) is longer than the response_time "
                f"({limit:g} s); a stroke that takes longer than the response_time is a dangerous failure",
                "have a stroke_time longer than the response_time",
            )
    for problem in response_timing(loop).problems():
        yield f"{problem}, so it is too slow by design", "are too slow by design"
    if loop.function.target is not None and (untimed := untimed_elements(loop)):
        yield (
            f"no stroke_time is stated for {listed(untimed)}, so the response time cannot be checked "
            "and the design is not verified",
            "have a response time and no stroke_time",
        )


def _capability(loop: Loop) -> Iterator[_Warning]:
    """Warns when the target needs the SC level that redundancy adds, and no vote is stated to be independent."""
    needed = required_sil(loop.function) or 0
    for part, group in loop.function.parts.items():
        short = [element for element in loop.elements_in(group) if element.sc and element.sc < needed]
        if not short or any(element.sc != needed - 1 for element in short):
            continue
        alone, tags = loop.alone(group), [element.tag for element in short]
        if systematic_capability(alone).at_most < needed and set(tags).isdisjoint(single_points(alone)):
            yield (
                f"{part}: SIL {needed} needs more than the SC {needed - 1} of {listed(tags)}, and redundancy adds a "
                "level only with independent: true on the vote; set it if the site has shown independence",
                "need independent channels for their systematic capability",
            )


def _judged_by_pfh(loop: Loop) -> Iterator[_Warning]:
    function = loop.function
    if function.mode == "low-demand":
        return
    if detected := detected_failure_tags(*loop):
        yield (
            f"the lambda_dd of {listed(detected)} counts in its PFH; "
            "if the PLC trips on a detected failure, set on_fault: trip",
            "count lambda_dd in their PFH",
        )
    if function.mode == "high-demand" and function.demand_rate is None:
        yield (
            "is high-demand and has no demand_rate, which its achieved PFH and its allowed bypass time depend on",
            "are high-demand and have no demand_rate",
        )
    if function.mode == "continuous" and function.max_bypass_hours:
        yield (
            "is continuous, so max_bypass allows no time for a bypass that disables it",
            "are continuous and have a max_bypass",
        )
