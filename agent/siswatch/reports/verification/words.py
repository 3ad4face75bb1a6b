"""The words that the terminal and the HTML report share, so that the two cannot disagree."""

from collections.abc import Iterable, Iterator
from typing import Final

from siswatch.model.plant import Function, Route
from siswatch.model.units import YEAR_HOURS, format_hours
from siswatch.reliability.sil import PFD_BOUNDS
from siswatch.reliability.verification.architecture import (
    DEFAULT_ROUTE,
    HIGHEST_SIL,
    ROUTES,
    Limit,
    safe_failure_fraction,
)
from siswatch.reliability.verification.changes import ASSUMED_BETA, interval_text
from siswatch.reliability.verification.judgement import (
    Basis,
    Judgement,
    Verdict,
    measure_of,
    required_sil,
    target_value,
)
from siswatch.reliability.verification.remedies import Remedy
from siswatch.reliability.verification.result import Verification
from siswatch.reliability.verification.timing import time_limit
from siswatch.reports.block_diagram import PART_NAMES
from siswatch.reports.blocks import ABSENT, Cell, StyledText, Table
from siswatch.reports.text import figure

CONSTRAINTS: Final = {
    "pfd": "PFDavg",
    "pfh": "PFH",
    "architecture": "architecture",
    "systematic_capability": "systematic capability",
}
VERDICTS: Final[dict[Verdict | None, StyledText]] = {
    "verified": StyledText("verified", "good"),
    "not-verified": StyledText("NOT VERIFIED", "bad"),
    "misses": StyledText("MISSES", "bad"),
    None: StyledText("no target", "quiet"),
}


def common_route(basis: Basis, results: Iterable[Verification]) -> Route | None:
    """None where the parts are assessed by different routes."""
    routes = {route for result in results for route in result.routes.values()} or {
        basis.route or DEFAULT_ROUTE
    }
    return routes.pop() if len(routes) == 1 else None


def route_text(basis: Basis, results: Iterable[Verification]) -> str:
    route = common_route(basis, results)
    return "each part's own route" if route is None else ROUTES[route]


def sil_text(sil: int | None) -> str:
    return ABSENT if sil is None else f"SIL {sil}" if sil else "no SIL"


def achieved_text(judgement: Judgement) -> str:
    return sil_text(judgement.sil) + "*" * bool(judgement.not_assessed)


def _achieved_note(judgements: Iterable[Judgement]) -> str:
    open_limits = [CONSTRAINTS[name] for judgement in judgements for name in judgement.not_assessed]
    which = " and ".join(sorted(set(open_limits)))
    return f"* At most: missing data on {which} could lower it." if which else ""


def limit_text(limit: Limit, unit: str = "SIL") -> str:
    if limit.sil is None:
        return "not assessed" if limit.at_most == HIGHEST_SIL else f"at most {unit} {limit.at_most}"
    return f"{unit} {limit.sil}" if limit.sil else f"no {unit}"


def share_text(share: float | None) -> str:
    return ABSENT if share is None else "<0.1 %" if 0 < share < 0.0005 else f"{100 * share:.1f} %"


def rrf_text(rrf: float | None) -> str:
    if rrf is None or rrf >= 1e7:
        return figure(rrf, ABSENT)
    return f"{rrf:,.0f}" if rrf >= 100 else f"{rrf:.1f}"


def target_text(function: Function) -> str:
    if function.target is None:
        return "none"
    if function.target.sil is not None:
        return sil_text(function.target.sil)
    return f"{measure_of(function).upper()} {figure(target_value(function))}"


def tally(results: list[Verification]) -> str:
    verdicts = [result.verdict for result in results]
    phrases = {
        "verified": ("is verified", "are verified"),
        "not-verified": ("is not verified", "are not verified"),
        "misses": ("misses", "miss"),
        None: ("has no target", "have no target"),
    }
    counts = [
        f"{n} {words[n > 1]}" for key, words in phrases.items() if (n := sum(v == key for v in verdicts))
    ]
    total = f"{len(results)} function{'' if len(results) == 1 else 's'}"
    return f"{total}: {', '.join(counts)}." if counts else "The plant has no functions."


def _misses(judgement: Judgement) -> Iterator[str]:
    missed = judgement.missed_on
    for constraint, ceiling in judgement.ceilings.items():
        if constraint not in missed:
            continue
        name = CONSTRAINTS[constraint]
        if constraint in ("pfd", "pfh"):
            value, limit = judgement.value or 0.0, target_value(judgement.function) or 1.0
            yield f"{name} is {figure(value)}, {value / limit:.3g} times the limit of {figure(limit)}"
        else:
            yield f"its {name} allows {sil_text(ceiling)}"
    if missed:
        yield from judgement.timing.problems()


def why_it_misses(judgement: Judgement) -> str:
    return "; ".join(_misses(judgement))


def reasons(judgement: Judgement) -> list[str]:
    """Every reason why the verdict is not `verified`, as sentences. What it misses on comes first."""
    return [*(f"{clause[0].upper()}{clause[1:]}." for clause in _misses(judgement)), *judgement.not_verified]


def remedy_text(remedy: Remedy) -> str:
    words = "; and ".join(change.description for change in remedy.changes)
    return words[0].upper() + words[1:]


def no_remedy_text(result: Verification) -> str:
    """What to do about a miss for which no option was found."""
    missed = result.judgement.missed_on
    if result.timing.missed_on:
        return (
            "Shorten the trip delay or use faster devices, until the total is within the response_time "
            "and that is within the process_safety_time. No other option is sought until then."
        )
    if "systematic_capability" in missed:
        return (
            f"Use devices with SC {required_sil(result.function)}. Redundant devices with one level less are "
            "enough if the site shows that they are independent, and sets `independent: true` on their vote."
        )
    if result.judgement.value is None:
        return "No option is sought, since the figure that it is judged by cannot be computed."
    method = "" if result.is_exact else f" that the {result.basis.method.name} method can express"
    return (
        f"No change of interval, coverage, partial stroke or vote{method} was found that is enough, "
        f"with beta {ASSUMED_BETA:.0%} for an added channel. Look for better or more diverse devices."
    )


def summary_table(results: list[Verification]) -> Table:
    """Columns for PFH and for approved figures appear when some function has them."""
    by_pfh = any(measure_of(result.function) == "pfh" for result in results)
    approved = any(result.function.approved_pfd is not None for result in results)
    numbers = ["PFDavg", *["Approved"] * approved, "RRF", *["PFH"] * by_pfh]
    rows: list[list[Cell]] = [
        [
            StyledText(result.function.name, link=f"function-{number}"),
            target_text(result.function),
            figure(result.pfd_avg, ABSENT),
            *[figure(result.function.approved_pfd, ABSENT)] * approved,
            rrf_text(result.rrf),
            *([figure(result.pfh, ABSENT)] if by_pfh else []),
            achieved_text(result.judgement),
            ", ".join(CONSTRAINTS[name] for name in result.judgement.limited_by) or ABSENT,
            VERDICTS[result.verdict],
        ]
        for number, result in enumerate(results, 1)
    ]
    headings = ["Function", "Target", *numbers, "Achieved", "Limited by", "Verdict"]
    return Table(
        headings, rows, range(2, 2 + len(numbers)), note=_achieved_note(r.judgement for r in results)
    )


def figures_table(result: Verification) -> Table:
    function, rate = result.function, result.spurious_trip_rate
    rows = [[f"PFDavg over {format_hours(function.mission_hours)}", figure(result.pfd_avg, ABSENT)]]
    if not result.is_exact:
        rows.append(["PFDavg by the exact method", figure(result.pfd_avg_exact)])
    if function.approved_pfd is not None:
        rows.append(["Approved PFDavg", figure(function.approved_pfd)])
    rows.append(["Risk reduction factor", rrf_text(result.rrf)])
    if result.worst_window is not None:
        rows.append(
            [f"PFDavg of the worst {format_hours(result.window_hours)}", figure(result.worst_window[0])]
        )
        rows.append(["Peak PFD", figure(result.pfd_max)])
    years = result.mttfs_hours and result.mttfs_hours / YEAR_HOURS
    partly = rate is not None and not all(element.lambda_s for element in result.loop.elements)
    rows += [
        [f"PFH, per hour{', without fixed PFDs' * result.loop.has_fixed_pfd}", figure(result.pfh, ABSENT)],
        [
            "Spurious trips a year" + " (not all elements have lambda_s)" * partly,
            ABSENT if rate is None else f"{rate * YEAR_HOURS:.3g}",
        ],
        ["Mean time to a spurious trip", f"{rrf_text(years)} y" if years else ABSENT],
    ]
    return Table(["Figure", "Value"], rows, (1,), "Figures")


def sil_table(result: Verification) -> Table:
    judgement, measure = result.judgement, measure_of(result.function)
    rows = [[CONSTRAINTS[measure], sil_text(judgement.ceilings.get(measure))]]
    rows.append([f"Architecture, {route_text(result.basis, [result])}", limit_text(judgement.architecture)])
    rows.append(["Systematic capability", limit_text(judgement.systematic_capability)])
    rows.append(
        ["Achieved: the lowest of these", "at most " * bool(judgement.not_assessed) + sil_text(judgement.sil)]
    )
    rows += [
        [f"To compare: {name}", limit_text(result.limit(route))]
        for route, name in ROUTES.items()
        if route != common_route(result.basis, [result])
    ]
    rows.append(["To compare: merging rule", sil_text(result.sil_by_merging)])
    return Table(["By", "Allows"], rows, (1,), "Safety integrity level")


def parts_table(result: Verification) -> Table:
    """A column for each part."""
    parts, shares = result.function.parts, result.shares
    by_pfh = shares is not None and shares.of == "pfh"
    rows = [
        ["PFDavg", *(figure(result.part_pfd_avg[part], ABSENT) for part in parts)],
        *[["PFH, per hour", *(figure(result.part_pfh(part), ABSENT) for part in parts)]] * by_pfh,
        [
            f"Share of {'PFH' if by_pfh else 'PFDavg'}",
            *(share_text(shares and shares.parts[p]) for p in parts),
        ],
        ["Fault tolerance", *(str(result.architecture[part].fault_tolerance) for part in parts)],
        [
            "Route that counts",
            *(ROUTES[route].removeprefix("IEC 61508 route ") for route in result.routes.values()),
        ],
        *(
            [name, *(limit_text(result.architecture[part].limit(route)) for part in parts)]
            for route, name in ROUTES.items()
        ),
        [
            "Systematic capability",
            *(limit_text(each.systematic_capability, "SC") for each in result.judgement.parts.values()),
        ],
    ]
    return Table(["Part", *(PART_NAMES[part] for part in parts)], rows, range(1, 1 + len(parts)), "Parts")


def timing_table(result: Verification) -> Table:
    """Empty where the plant file sets no time limit."""
    function, timing = result.function, result.timing
    times = [
        *((PART_NAMES[part], seconds) for part, seconds in timing.part_seconds.items()),
        ("Total", timing.seconds),
        ("Response time allowed", function.response_seconds),
        ("Process safety time", function.process_safety_seconds),
    ]
    rows = [
        [name, f"{seconds:g} s"] for name, seconds in times if seconds is not None and time_limit(function)
    ]
    return Table(["Delay, lag and stroke", "Time"], rows, (1,), "Response time")


def elements_table(result: Verification) -> Table:
    shares = result.shares
    rows = [
        [
            element.tag,
            share_text(shares and shares.elements[element.tag]),
            share_text(safe_failure_fraction(element)),
            element.complexity or ABSENT,
            str(element.sc or ABSENT),
            str(element.hft),
        ]
        for element in result.loop.elements
    ]
    commons = shares.common_causes if shares else {}
    rows += [[f"Common cause {name}", share_text(share), "", "", "", ""] for name, share in commons.items()]
    return Table(["Element", "Share", "SFF", "Type", "SC", "HFT"], rows, (1, 2), "Elements")


def bands_table(result: Verification) -> Table:
    edges = ["1", *(f"1e-{power}" for power in range(1, len(PFD_BOUNDS) + 1)), "0"]
    rows = [
        [f"{edges[sil + 1]} to {edges[sil]}", sil_text(sil), share_text(share)]
        for sil, share in enumerate(result.time_in_bands or ())
        if share
    ]
    return Table(["PFD(t)", "The band of", "Time"], rows, (2,), "Time in each band")


def intervals_table(result: Verification) -> Table:
    measure = measure_of(result.function)
    judged = any(row.within_target is not None for row in result.by_interval)
    cycles = [result.function.mission_hours / row.interval_hours for row in result.by_interval]
    uneven = [result.is_exact and abs(count - round(count)) > 1e-6 for count in cycles]
    rows = [
        [
            interval_text(row.interval_hours) + "*" * cut_short,
            figure(row.pfd_avg),
            *[figure(row.pfh, ABSENT)] * (measure == "pfh"),
            *["yes" if row.within_target else "no"] * judged,
        ]
        for row, cut_short in zip(result.by_interval, uneven, strict=True)
    ]
    headings = [
        "Every proof test at",
        "PFDavg",
        *["PFH"] * (measure == "pfh"),
        *["Within the limit"] * judged,
    ]
    note = "* The mission ends part-way through a cycle, so a whole cycle averages more." * any(uneven)
    return Table(headings, rows, range(1, len(headings)), "Test interval", note)


def remedies_table(result: Verification) -> Table:
    rows: list[list[Cell]] = [
        [
            remedy_text(each),
            figure(each.result.value),
            achieved_text(each.result),
            VERDICTS[each.result.verdict],
        ]
        for each in result.remedies
    ]
    headings = ["Change", CONSTRAINTS[measure_of(result.function)], "Achieved", "Verdict"]
    note = _achieved_note(each.result for each in result.remedies)
    return Table(headings, rows, (1,), "Options to meet the target", note)
