"""The docs agree with the program, and their links lead somewhere."""

import re
import sys

from support import BIN, ROOT, bustap, parse_jsonl, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_generated_parts_are_up_to_date():
    result = run(
        sys.executable, ROOT / "tools/update_docs.py", "--check", "--bin", BIN, status=None
    )
    assert (result.returncode, result.stdout + result.stderr) == (0, b"")


def test_each_protocol_has_a_page_with_all_its_fields():
    for protocol in parse_jsonl(bustap("protocols", "--format", "jsonl").stdout):
        page = (ROOT / "docs/protocols" / f"{protocol['id']}.md").read_text()
        assert [f["name"] for f in protocol["fields"] if f"`{f['name']}`" not in page] == []


def test_links_lead_to_files():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:)([^)#\s]+)[^)\s]*\)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []
