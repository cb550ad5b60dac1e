"""Runs the docs.

A block after `<!-- file: NAME -->` is added to that file, and one after `<!-- mend: NAME -->` is applied
to it. A `console` block's `$ sadzba` lines must print what follows them. A `pycon` block is a doctest.
"""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

from support import ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- (file|mend): (\S+) -->\n)?```(\w*)\n(.*?)```", re.DOTALL)
RUNNABLE = [
    page for page in PAGES if re.search(r"```(console\n\$ sadzba|pycon)", page.read_text(encoding="utf-8"))
]


def mend(path, patch):
    text = path.read_text(encoding="utf-8")
    for old, new in re.findall(r"^-(.*)\n\+(.*)$", patch, re.MULTILINE):
        assert old in text
        text = text.replace(old, new)
    path.write_text(text, encoding="utf-8")


def check_console(text):
    for command, expected in re.findall(r"^\$ sadzba (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
        printed = run(*shlex.split(command)).output
        assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS), (
            f"{command}\n{printed}"
        )


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_examples_do_what_the_page_says(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for action, name, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if action == "file":
            Path(name).parent.mkdir(exist_ok=True)
            with open(name, "a", encoding="utf-8") as file:
                file.write(text)
        elif action == "mend":
            mend(Path(name), text)
        elif language == "console":
            check_console(text)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, clear_globs=False).failed
            names = test.globs


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def anchors_of(page):
    """As GitHub makes them of the headings."""
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_name_headings_that_exist(page):
    links = re.findall(r"\]\(([\w./-]*)#([^)]+)\)", page.read_text(encoding="utf-8"))
    assert [x for x in links if x[1] not in anchors_of(page.parent / (x[0] or page.name))] == []
