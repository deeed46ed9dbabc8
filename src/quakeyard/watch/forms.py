"""A notice in the form that each kind of webhook takes."""

import html
import re
from typing import Any
from urllib.parse import urlsplit

Notice = dict[str, Any]
_LISTS = ("sites", "changes", "grids", "warnings")
_BARE_LETTERS, _CHAT_LETTERS = 1500, 6000
_HOSTS = {
    "slack": r"hooks\.slack(-gov)?\.com",
    "teams": r".*\.(webhook\.office\.com|logic\.azure\.com|api\.powerplatform\.com)",
}


def form_for(address: str) -> str:
    host = urlsplit(address).hostname or ""
    return next((form for form, pattern in _HOSTS.items() if re.fullmatch(pattern, host)), "json")


def abridged(notice: Notice, letters: int = _BARE_LETTERS) -> Notice:
    """With all of its keys, but with empty lists and only the first lines of its body."""
    body = notice["body"]
    if len(body) > letters:
        body = body[:letters].rpartition("\n")[0] + "\nThe rest is left out here, and is in the report.\n"
    return notice | {key: [] for key in _LISTS if key in notice} | {"body": body, "abridged": True}


def payload(notice: Notice, form: str) -> Notice:
    """Slack shows `text`, in which <, > and & are escaped so that no name becomes a link or a mention."""
    if form != "json" and not notice.get("abridged"):
        notice = abridged(notice, _CHAT_LETTERS)
    lines = [notice["subject"], *notice["body"].splitlines()]
    with_text = notice | {"text": html.escape("\n".join(lines), quote=False), "mrkdwn": False}
    if form != "teams":
        return with_text
    # A TextRun, unlike a TextBlock, is never read as Markdown.
    runs = [{"type": "TextRun", "text": line} for line in lines if line]
    runs[0]["weight"] = "Bolder"
    card = {
        "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
        "type": "AdaptiveCard",
        "version": "1.2",
        "body": [{"type": "RichTextBlock", "inlines": [run]} for run in runs],
    }
    attachment = {
        "contentType": "application/vnd.microsoft.card.adaptive",
        "contentUrl": None,
        "content": card,
    }
    return notice | {"type": "message", "notice_type": notice["type"], "attachments": [attachment]}
