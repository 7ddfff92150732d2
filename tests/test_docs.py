"""The manual's examples run, and print what it shows."""

import importlib
import inspect
import re
import shlex
import shutil

import pytest

from docs import reference
from tests.helpers import EXAMPLES, ROOT
from tests.surface import MODULES

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if re.search("```(console|python)", p.read_text())],
    ids=lambda p: p.name,
)
def test_examples(page, mmab, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    names = {}
    for kind, block in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text()):
        if kind == "python":
            exec(block, names)
        elif kind == "diff":
            old, new = (line[1:] for line in block.splitlines())
            (edited,) = (file for file in tmp_path.glob("*.py") if old in file.read_text())
            edited.write_text(edited.read_text().replace(old, new))
        elif kind == "console":
            for call in block.split("$ mmab ")[1:]:
                command, *shown = call.splitlines()
                printed = mmab(*shlex.split(command)).out.splitlines()
                assert [line for line in shown if line not in printed] == [], "\n".join(printed)
    for name in [name for name in names if name.startswith("test_")]:
        names[name]()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append((file, anchor))
    assert broken == []


def anchors(page):
    titles = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_the_readme_leads_to_every_page():
    assert [
        page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()
    ] == []


def test_the_reference_is_current():
    assert tuple(sorted(reference.MODULES)) == tuple(sorted(MODULES))
    for name, text in reference.pages().items():
        assert (ROOT / "docs" / name).read_text() == text, "run: python -m docs.reference"
        assert not re.search(r"(?m)\|  \|$|`: $", text), "a flag or a member has no description"


def test_a_public_function_documents_each_parameter():
    values = [getattr(m, name) for m in map(importlib.import_module, MODULES) for name in m.__all__]
    values += [v for c in values if inspect.isclass(c) for k, v in vars(c).items() if k[0] != "_"]
    undocumented = [
        (function.__qualname__, name)
        for function in filter(inspect.isfunction, values)
        for name in inspect.signature(function).parameters
        if name != "self"
        and not function.__name__.startswith("model_")
        and not re.search(rf"`{name}\b|^    {name}: ", inspect.getdoc(function) or "", re.M)
    ]
    assert undocumented == []
