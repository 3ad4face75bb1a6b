"""The files in deploy/, against their own programs' checkers, the agent's alarms and the runbook."""

import re
import shutil
import subprocess
import tomllib

import pytest
import yaml

from siswatch.assessment.alarms.catalogue import CATALOGUE
from tests.support.monitoring import DEPLOY, succeed
from tests.support.programs import ROOT, require


@pytest.mark.filterwarnings("ignore::DeprecationWarning:grafana_foundation_sdk")
def test_generated_files_are_up_to_date():
    from deploy import generate

    stale = [path.name for path, text in generate.files().items() if path.read_text(encoding="utf-8") != text]
    assert not stale, "run: python -m deploy.generate"


def test_the_runbook_has_each_alarm_under_its_severity_and_each_alert_links_to_an_entry():
    sections = re.split(r"(?m)^## ", (ROOT / "docs/how-to/runbook.md").read_text())[1:]
    entries = {
        name: text.split()[0].lower() for text in sections for name in re.findall(r"(?m)^### (\w+)$", text)
    }
    assert {name: level for name, level in entries.items() if level != "raised"} == {
        name: kind.severity for name, kind in CATALOGUE.items()
    }
    groups = [
        g for path in DEPLOY.glob("prometheus/rules/*") for g in yaml.safe_load(path.read_text())["groups"]
    ]
    alerts = [rule for group in groups for rule in group["rules"] if "alert" in rule]
    assert sorted(alert["annotations"]["runbook_url"].partition("#")[2] for alert in alerts) == sorted(
        entries
    )


def test_the_rules_pass_their_tests():
    assert "SUCCESS" in succeed(require("promtool"), "test", "rules", DEPLOY / "prometheus/rules.test.yml")


def test_every_alarm_fires_one_alert_of_its_own(tmp_path):
    def labels(name, kind, more=""):
        return f'{{alarm="{name}",severity="{kind.severity}",subject="X"{more}}}'

    series = [
        {"series": f"siswatch_alarm_active{labels(*each)}", "values": "1"} for each in CATALOGUE.items()
    ]
    fired = [{"labels": labels(*each), "value": 1} for each in CATALOGUE.items()]
    expression = (
        'count by (alarm, severity, subject) (ALERTS{alertstate="firing",alertname!="SiswatchOtherAlarm"})'
    )
    case = {
        "interval": "1m",
        "input_series": series,
        "promql_expr_test": [{"expr": expression, "exp_samples": fired}],
    }
    files = [str(DEPLOY / f"prometheus/rules/{name}.yml") for name in ("recording", "alarms")]
    order = ["siswatch-recording", "siswatch-alarms"]
    suite = {"rule_files": files, "group_eval_order": order, "tests": [case]}
    (tmp_path / "test.yml").write_text(yaml.safe_dump(suite))
    assert "SUCCESS" in succeed(require("promtool"), "test", "rules", tmp_path / "test.yml")


@pytest.mark.parametrize("name", ["prometheus/box.yml", "prometheus/central.yml", "container/prometheus.yml"])
def test_promtool_takes_the_configuration(name):
    assert "rule files found" in succeed(require("promtool"), "check", "config", DEPLOY / name)


def test_alertmanager_routes_by_severity():
    config = DEPLOY / "alertmanager/alertmanager.yml"
    assert "SUCCESS" in succeed(require("amtool"), "check-config", config)
    for level in ("critical", "warning", "info"):
        assert (
            succeed(
                "amtool", "config", "routes", "test", f"--config.file={config}", f"severity={level}"
            ).strip()
            == level
        )


@pytest.mark.parametrize("serial", [False, True])
def test_systemd_takes_the_unit_and_finds_it_hardened(tmp_path, serial):
    unit = tmp_path / "siswatch.service"
    text = (DEPLOY / "systemd/siswatch.service").read_text()
    text += (DEPLOY / "systemd/serial.conf").read_text() if serial else ""
    unit.write_text(text.replace("/opt/siswatch/current/bin/siswatch", shutil.which("true")))
    done = subprocess.run(
        [require("systemd-analyze"), "verify", "--man=no", unit], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "siswatch.service" not in done.stderr  # an unknown key is only a warning
    assert " OK" in succeed("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)


def test_the_scripts_pass_shellcheck():
    assert succeed(require("shellcheck"), *DEPLOY.glob("*.sh")) == ""


def test_compose_takes_its_file_which_opens_loopback_only_and_has_no_password():
    plugin = (
        shutil.which("docker")
        and not subprocess.run(["docker", "compose", "version"], capture_output=True).returncode
    )
    program = ["docker", "compose"] if plugin else [require("docker-compose")]
    services = yaml.safe_load(succeed(*program, "-f", DEPLOY / "compose.yaml", "config"))["services"]
    assert {"agent", "simulator", "prometheus", "alertmanager", "grafana"} <= services.keys()
    written = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"].values()
    assert [port.split(":")[0] for service in written for port in service.get("ports", ())] == [
        "127.0.0.1"
    ] * 4
    mounted = [volume.split(":")[0] for service in written for volume in service["volumes"]]
    assert all((DEPLOY / path).is_dir() for path in mounted if path.startswith("."))
    grafana = services["grafana"]["environment"]
    assert grafana["GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION"] == "true"
    assert not [name for name in grafana if "PASSWORD" in name]


def test_the_docs_list_every_recorded_total():
    rules = (DEPLOY / "prometheus/rules/recording.yml").read_text()
    listed = re.findall(r"(?m)^\| `(site:\S+)`", (ROOT / "docs/how-to/fleet.md").read_text())
    assert sorted(listed) == sorted(re.findall(r"record: (site:\S+)", rules))


def test_the_image_is_given_all_that_the_wheel_is_built_from():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    paths = [project["project"]["readme"], *project["project"].get("license-files", ())]
    needed = {path.split("/")[0] for path in (*paths, *wheel["packages"], *wheel["force-include"])}
    copies = re.findall(r"(?m)^COPY ([^-].*) \S+$", (DEPLOY / "container/Dockerfile").read_text())
    let_in = re.findall(r"(?m)^!(.*)", (DEPLOY / "container/Dockerfile.dockerignore").read_text())
    assert needed | {"pyproject.toml"} == set(" ".join(copies).split()) == set(let_in)
