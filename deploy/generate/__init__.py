"""Writes the files of deploy/ that follow from the code and the docs: `python -m deploy.generate`."""

from pathlib import Path

from deploy.generate import dashboards, rules, runbook

DEPLOY = Path(__file__).resolve().parents[1]


def files() -> dict[Path, str]:
    page = (DEPLOY.parent / "docs/how-to/runbook.md").read_text(encoding="utf-8")
    return {
        DEPLOY / "prometheus/rules/recording.yml": rules.recording(),
        DEPLOY / "prometheus/rules/alarms.yml": rules.alarms(),
        DEPLOY / "prometheus/assets/runbook.html": runbook.html(page),
        **{DEPLOY / f"grafana/dashboards/{name}.json": text for name, text in dashboards.texts().items()},
    }
