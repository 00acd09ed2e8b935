"""A MkDocs hook that fails a strict build if a page would load anything from another host."""

import logging
import re
from typing import Any

_REMOTE = re.compile(
    r"""<(?:script|link|img|iframe)\b[^>]*(?:src|href)=["']?(?:https?:)?//[^>]*>"""
)


def on_post_page(output: str, *, page: Any, **_: Any) -> None:
    for tag in _REMOTE.findall(output):
        logging.getLogger("mkdocs.offline").warning("%s loads %s", page.file.src_uri, tag)
