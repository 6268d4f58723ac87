import re

import turnplan
from engine import api
from tests.support import ROOT

API_PAGE = ROOT / "docs" / "python-api.md"


def test_the_api_example_runs(capsys):
    (example,) = re.findall(r"```python\n(.*?)```", API_PAGE.read_text(encoding="utf-8"), re.DOTALL)
    exec(example, {})
    assert "No ban was shown to help" in capsys.readouterr().out


def test_the_public_api_is_named_in_the_docs():
    page = API_PAGE.read_text(encoding="utf-8")
    assert [name for name in api.__all__ if f"`{name}" not in page] == []


def test_turnplan_has_the_names_of_the_api():
    assert turnplan.__all__ == api.__all__
    assert all(getattr(turnplan, name) is getattr(api, name) for name in api.__all__)


def test_links_between_pages_lead_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text(encoding="utf-8")):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            assert target.exists(), (page.name, link)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
                anchors = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
                assert anchor in anchors, (page.name, link)
