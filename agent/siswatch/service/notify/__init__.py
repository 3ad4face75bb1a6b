"""Sends alarms to webhooks and by mail, for a site with no Prometheus."""

from siswatch.service.notify.notifier import notifying
from siswatch.service.notify.settings import NotifySettings, read_settings

__all__ = ["NotifySettings", "notifying", "read_settings"]
