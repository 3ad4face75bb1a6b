"""The fleet, and the health of each agent and link."""

from grafana_foundation_sdk.builders import dashboard

from deploy.generate.dashboards.panels import (
    PLAIN,
    Column,
    board,
    figure,
    rows,
    trend,
)
from deploy.generate.dashboards.terms import (
    AGENT,
    AGENT_WORDS,
    ANY_IS_BAD,
    ANY_NEEDS_A_LOOK,
    LINK_WORDS,
    OF_TARGET,
    SOON,
    TO_SITE,
    UNSEEN,
)


def build() -> dashboard.Dashboard:
    heard = 'max by (site) (last_over_time(up{job="siswatch"}[30d]))'
    agent = f"min by (site) ({AGENT}) or {heard} * 0 - 1"
    sites = [
        Column("Agent", agent, words=AGENT_WORDS),
        Column("", "siswatch_agent_info", labels=("plant", "version")),
        Column("Functions", "sum by (site) (site:siswatch_functions:count)"),
        Column("Not observed", UNSEEN, steps=ANY_NEEDS_A_LOOK),
        Column("Critical alarms", "site:siswatch_critical_alarms:count", steps=ANY_IS_BAD),
        Column("Tests overdue", "site:siswatch_tests_overdue:count", steps=ANY_IS_BAD),
        Column("Bypasses", "site:siswatch_bypasses:count", steps=ANY_NEEDS_A_LOOK),
        Column("Highest % of target", "site:siswatch_target_used:max", "percentunit", OF_TARGET),
        Column("Started", "siswatch_agent_start_timestamp_seconds * 1000", SOON),
        Column("Journal size", "siswatch_journal_size_bytes", "bytes"),
        Column("Events not on disk", "siswatch_journal_events_waiting", steps=ANY_IS_BAD),
    ]
    links = [
        Column("Link", "siswatch_source_up", words=LINK_WORDS),
        Column("Last good read", "siswatch_source_last_good_timestamp_seconds * 1000", SOON),
        Column("Unreadable points", "siswatch_source_unreadable_points", steps=ANY_NEEDS_A_LOOK),
        Column(
            "Address", "siswatch_source_on_standby", words={0: ("primary", PLAIN), 1: ("standby", "orange")}
        ),
    ]

    def rate(series: str) -> str:
        return f"rate({series}[$__rate_interval])"

    link, own = "{{site}} {{source}}", '{job="siswatch"}'
    latency = (
        f"{rate('siswatch_source_latency_seconds_sum')} / {rate('siswatch_source_latency_seconds_count')}"
    )
    errors = f"sum without (kind) ({rate('siswatch_source_errors_total')})"
    panels = [
        figure("Sites live", "", f"sum(({agent}) == bool 2)", width=8),
        figure(
            "Sites not live",
            "Sites that sent data in the last 30 days, but whose agent is not live now.",
            f"sum(({agent}) != bool 2)",
            steps=ANY_IS_BAD,
            width=8,
        ),
        figure(
            "Links down",
            "Counts only the sites whose agent is live.",
            "sum(1 - siswatch_source_up)",
            steps=ANY_IS_BAD,
            width=8,
        ),
        rows("Sites", "", ("site",), sites, sort="Agent", descending=False, links=TO_SITE, empty="unknown"),
        rows(
            "Links", "", ("site", "source"), links, sort="Link", descending=False, empty="unknown", height=8
        ),
        trend("Link latency", "", {link: latency}, unit="s", width=8),
        trend("Failed reads per second", "", {link: errors}, width=8),
        trend("Missed polls per second", "", {link: rate("siswatch_source_missed_polls_total")}, width=8),
        trend(
            "CPU use",
            "As a percentage of one core.",
            {"{{site}}": rate(f"process_cpu_seconds_total{own}")},
            unit="percentunit",
            width=8,
        ),
        trend("Memory", "", {"{{site}}": f"process_resident_memory_bytes{own}"}, unit="bytes", width=8),
        trend("Scrape time", "", {"{{site}}": f"scrape_duration_seconds{own}"}, unit="s", width=8),
    ]
    return board("fleet", "fleet and agent health", panels, since="6h", by=[])
