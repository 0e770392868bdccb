"""Reads the manual's pages: their headings, links and blocks of code."""

import re
from typing import NamedTuple

from tests.helpers import ROOT

_OUTSIDE_DOCS = "README.md", "CONTRIBUTING.md", "config/README.md", "reports/reference/README.md"
PAGES = [*_OUTSIDE_DOCS, *sorted(f"docs/{path.name}" for path in ROOT.glob("docs/*.md"))]
_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


class Block(NamedTuple):
    language: str
    code: str
    file: str | None  # the name under which the text before it asks the reader to save it


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def prose_of(page):
    return _BLOCK.sub("", text_of(page))


def blocks_of(page):
    text, blocks = text_of(page), []
    for found in _BLOCK.finditer(text):
        paragraph = " ".join(text[: found.start()].rstrip().rpartition("\n\n")[2].split())
        saved = re.search(r"Save .* as `([^`]+)`:$", paragraph)
        blocks.append(Block(found[1], found[2], saved and saved[1]))
    return blocks


def sections_of(page):
    """The page's introduction, and then each section with its subsections."""
    return re.split(r"^(?=## )", text_of(page), flags=re.MULTILINE)


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(page):
    """Those within the repository, as pairs of a path and an anchor."""
    for target in re.findall(r"\]\(([^)\s]+)\)", prose_of(page)):
        if not target.startswith("https://"):
            path, _, anchor = target.partition("#")
            yield ((ROOT / page).parent / path).resolve() if path else ROOT / page, anchor
