"""The runbook as one page, which Prometheus serves, so that an alert's link works with no internet."""

import re

from markdown_it import MarkdownIt

_HEAD = """<!doctype html>
<!-- Made from docs/how-to/runbook.md by `python -m deploy.generate`. -->
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>siswatch runbook</title>
<style>
:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
body { max-width: 46rem; margin: 2rem auto 80vh; padding: 0 1rem }
h3 { font-family: ui-monospace, monospace; margin: 2rem 0 0 }
h3:target { outline: 2px solid; outline-offset: 4px; scroll-margin: 1rem }
</style>
"""


def html(markdown: str) -> str:
    body = MarkdownIt().render(markdown)
    body = re.sub(r'<a href="[^"#]+\.md[^"]*">(.*?)</a>', r"\1", body)  # the other pages are not served
    return _HEAD + re.sub(r"<h3>(\w+)</h3>", r'<h3 id="\1">\1</h3>', body) + "</html>\n"
