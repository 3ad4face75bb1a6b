import random

import pytest

from siswatch.assessment.alarms.catalogue import CATALOGUE
from siswatch.model.errors import InputError
from siswatch.service.notify import read_settings
from siswatch.service.notify.settings import Mail, Webhook
from tests.support.monitoring import DEPLOY

MAIL = "host: mail.example.org, from: box@example.org, to: a@example.org"


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.setenv("WEBHOOK_TOKEN", "hush-hush")
    monkeypatch.setenv("MAIL_PASSWORD", "hush-hush")
    for name in ("webhook.token", "mail.password"):
        (tmp_path / name).write_text("hush-hush\n")

    def read(text):
        (tmp_path / "notify.yaml").write_text(text)
        return read_settings(tmp_path / "notify.yaml")

    return read


def test_the_example_reads_and_shows_no_secret(read):
    settings = read((DEPLOY / "notify.yaml").read_text())
    hook, first, second = settings.destinations
    assert hook.route == Webhook("https://alarms.example.org/siswatch", "hush-hush")
    assert hook.alarms == {name for name, kind in CATALOGUE.items() if kind.severity == "critical"}
    sender, to = "siswatch@example.org", "instruments@example.org"
    assert first.route == Mail("mail.example.org", 587, "starttls", sender, to, "siswatch", "hush-hush")
    assert (second.name, second.summary_seconds) == ("instruments <reliability@example.org>", 86_400)
    assert "hush" not in repr(settings)


def test_the_example_in_the_docs_is_the_shipped_one(read):
    example = (DEPLOY.parent / "docs/how-to/alerts.md").read_text().split("```yaml\n")[1].partition("```")[0]
    assert read(example) == read((DEPLOY / "notify.yaml").read_text())


def test_a_secret_saved_on_windows_and_addresses_copied_from_a_mail_program(read, tmp_path):
    (tmp_path / "url").write_bytes("https://example.org/hush\r\n".encode("utf-16"))
    settings = read(
        "receivers:\n  a: {webhook: {url: {file: url}}, alarms: [Test_Overdue, source_down], except: source_down}\n"
        "  b: {mail: {host: h, security: TLS, from: f@x.org, to: 'Day shift <d@x.org>; n@x.org;'}}"
    )
    hook, *mails = settings.destinations
    assert (hook.route.url, hook.alarms) == ("https://example.org/hush", {"test_overdue"})
    assert [(each.route.to, each.route.port) for each in mails] == [("d@x.org", 465), ("n@x.org", 465)]


@pytest.mark.parametrize(
    ("receiver", "message"),
    [
        ("{}", "needs either webhook or mail"),
        ("{webhook: 'ftp://example.org/hush'}", "must be a URL"),
        ("{webhook: 'https://example.org:99999/hush'}", "must be a URL"),
        ("{webhook: 'https://me:hush@example.org/'}", "cannot hold a user or a password"),
        ("{webhook: {url: 'https://example.org', token: hush}}", "is never written in this file"),
        ("{webhook: {url: 'http://example.org', token: {env: WEBHOOK_TOKEN}}}", "unencrypted"),
        ("{webhook: {url: {env: WEBHOOK_TOKEN}}}", "must be a URL"),
        ("{webhook: {url: {env: NOT_SET_ANYWHERE}}}", "NOT_SET_ANYWHERE is empty or not set"),
        ("{webhook: {url: {file: gone}}}", "cannot be read"),
        ("{webhook: {url: 'https://example.org', ca: notify.yaml}}", "holds no PEM certificate"),
        ("{webhook: 'https://example.org', alarms: test_overdo}", "did you mean test_overdue"),
        ("{webhook: 'https://example.org', alarms: []}", "no alarm is left"),
        ("{webhook: 'https://example.org', alarms: source_down, severity: info}", "not both"),
        ("{webhook: 'https://example.org', summary: 5s}", "less than a minute"),
        (f"{{mail: {{{MAIL}, user: me}}}}", "give both user and password"),
        (f"{{mail: {{{MAIL}, security: none, user: me, password: {{env: MAIL_PASSWORD}}}}}}", "unencrypted"),
        ("{mail: {host: 'h:25', from: f@x.org, to: t@x.org}}", "the port has a key of its own"),
        ("{mail: {host: h, from: f@x.org, to: []}}", "lists no address"),
        ("{mail: {host: h, from: f@x.org, to: a@x.org b@x.org}}", "is not a mail address"),
        ("{mail: {host: h, from: f@x.org, to: day shift@x.org}}", "is not a mail address"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_no_secret(read, receiver, message):
    with pytest.raises(InputError, match=f"notify.yaml:2: receiver shift: .*{message}") as refused:
        read(f"receivers:\n  shift: {receiver}")
    assert "hush" not in str(refused.value)


@pytest.mark.parametrize("text", ["", "receivers:", "- a", "site: x"])
def test_a_file_that_would_tell_nobody_is_refused(read, text):
    with pytest.raises(InputError):
        read(text)


def test_a_damaged_file_is_read_or_refused(read):
    chance, text, refused = random.Random(6), (DEPLOY / "notify.yaml").read_text(), 0
    for _ in range(500):
        at = chance.randrange(len(text))
        try:
            settings = read(
                text[:at] + chance.choice([*"[]{}:,@\n \"'é<", ""]) + text[at + chance.randrange(9) :]
            )
        except InputError:
            refused += 1
        else:
            assert settings.destinations
    assert 100 < refused < 500
