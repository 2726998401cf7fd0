"""The manual's pages explain a thing once and link to it, so no link may break."""

import re
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
PATTERNS = ("README.md", "docs/*.md", "benchmarks/README.md", "examples/*/README.md")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def leads_somewhere(page, link):
    file, _, anchor = link.partition("#")
    target = page.parent / file if file else page
    return target.exists() and (not anchor or anchor in anchors(target))


def test_every_link_leads_to_a_file_and_heading():
    links = [
        (page, link)
        for pattern in PATTERNS
        for page in CHECKOUT.glob(pattern)
        for link in re.findall(r"\]\((?!https:)([^)]+)\)", page.read_text("utf-8"))
    ]
    assert links
    assert [(page.name, link) for page, link in links if not leads_somewhere(page, link)] == []
