"""Walks `sadzba.__all__`: every annotation resolves, and names only types that users can import."""

import inspect
import re
import subprocess
import sys
from functools import cached_property
from typing import get_args, get_origin, get_type_hints

import pytest

import sadzba
from support import ROOT, bundled

EXTRAS = ("polars", "numpy", "fastapi", "pydantic", "z3", "pygls", "distributed", "holidays")
# Users make these themselves. The other classes only ever come as results.
CONSTRUCTED = ("Catalogue", "Diff", "Meter", "SadzbaError", "ContextError", "DecisionError")


def public_calls():
    for name in sadzba.__all__:
        public = getattr(sadzba, name)
        if not inspect.isclass(public):
            yield name, public
            continue
        for member_name, member in inspect.getmembers(public):
            if isinstance(member, property):
                member = member.fget
            elif isinstance(member, cached_property):
                member = member.func
            if inspect.isfunction(member) and not member_name.startswith("_"):
                yield f"{name}.{member_name}", member


def public_hints():
    for name, call in public_calls():
        hints = get_type_hints(call)
        assert set(inspect.signature(call).parameters) - {"self"} | {"return"} == set(hints), name
        yield from ((name, hint) for hint in hints.values())
    for name in sadzba.__all__:
        if inspect.isclass(public := getattr(sadzba, name)):
            for attribute, hint in get_type_hints(public).items():
                if not attribute.startswith("_"):
                    yield f"{name}.{attribute}", hint
            if name in CONSTRUCTED:
                yield from ((name, hint) for hint in get_type_hints(public.__init__).values())


def classes_in(hint):
    for part in hint if isinstance(hint, list) else get_args(hint):
        yield from classes_in(part)
    if inspect.isclass(kind := get_origin(hint) or hint):
        yield kind


def hidden_types():
    return {
        f"{name}: {kind.__name__}"
        for name, hint in public_hints()
        for kind in classes_in(hint)
        if kind.__module__.startswith("sadzba") and getattr(sadzba, kind.__name__, None) is not kind
    }


def in_new_python(code):
    result = subprocess.run([sys.executable, "-c", code], cwd=ROOT / "tests", capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout.strip()


def test_every_type_of_a_public_call_or_attribute_is_public():
    assert hidden_types() == set()


def test_annotations_name_the_real_frames_and_results():
    import polars as pl

    hints = get_type_hints(sadzba.Decision.bill_frame)
    assert (hints["sites"], hints["return"]) == (pl.DataFrame | pl.LazyFrame, sadzba.Batch)
    assert get_type_hints(sadzba.Decision.audit)["return"] == list[sadzba.Verdict]


def test_the_types_need_no_extra():
    code = f"""if True:
        import runpy, sys
        sys.modules.update(dict.fromkeys({EXTRAS}))
        print(runpy.run_path({__file__!r})["hidden_types"]())"""
    assert in_new_python(code) == "set()"


def test_a_bill_imports_neither_an_extra_nor_the_lazy_types():
    lazy = (
        "sadzba.interpreter.settlement",
        "sadzba.interpreter.changes",
        "sadzba.batch",
        "sadzba.dsl.diff",
        "tomllib",
    )
    code = f"""if True:
        import sys, sadzba
        site = dict(tariff="D2", start="2023-01-01", end="2023-12-31", energy=2500)
        print(sadzba.load("0243/2023/E").bill(site).total, sys.modules.keys() & {{*{EXTRAS}, *{lazy}}})"""
    assert in_new_python(code) == "218.25 set()"


def test_every_public_class_and_call_is_documented():
    named = [*((name, getattr(sadzba, name)) for name in sadzba.__all__), *public_calls()]
    assert [name for name, public in named if not public.__doc__] == []


def test_the_names_are_listed_and_a_wrong_one_is_refused():
    assert set(sadzba.__all__) <= set(dir(sadzba))
    with pytest.raises(AttributeError, match="'sadzba' has no attribute 'Verdikt'"):
        _ = sadzba.Verdikt


def test_diff_takes_numbers_paths_and_decisions(tmp_path):
    expected = sadzba.diff(bundled("seo-2022"), bundled("0243/2023/E")).to_dict()
    path = ROOT / "decisions" / "0243-2023-E.tariff"
    for new in ("0243/2023/E", path, str(path), bundled("0243/2023/E")):
        found = sadzba.diff("seo-2022", new)
        assert isinstance(found, sadzba.Diff)
        assert [(x["name"], x["old"], x["new"]) for x in found.to_dict()["changes"]] == [
            (x["name"], x["old"], x["new"]) for x in expected["changes"]
        ]
    own = path.read_text(encoding="utf-8").replace("decision 0243/2023/E", "decision 0999/2023/E")
    (tmp_path / "own.tariff").write_text(own, encoding="utf-8")
    assert sadzba.diff("0243/2023/E", "0999/2023/E", decisions=tmp_path).to_dict()["changes"] == []


@pytest.mark.parametrize("wrong", [None, 243, b"0243/2023/E", {"tariff": "X2"}, ["seo-2022"], "0243/2032/E"])
def test_diff_says_which_side_is_no_decision(wrong):
    for side, arguments in (("old", (wrong, "seo-2022")), ("new", ("seo-2022", wrong))):
        with pytest.raises(sadzba.SadzbaError, match=f"^`{side}`: .*0243/2023/E") as refusal:
            sadzba.diff(*arguments)
        assert (refusal.value.code, refusal.value.input) == ("unknown_decision", side)


def test_a_folder_that_is_no_path_is_refused():
    with pytest.raises(sadzba.SadzbaError, match="`decisions` must be the path of a folder"):
        sadzba.load("0243/2023/E", decisions=["mine"])


def test_the_manual_has_every_public_name_and_every_code():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in sadzba.__all__ if not re.search(rf"`{name}\b", page)] == []
    codes = get_args(get_type_hints(sadzba.SadzbaError)["code"])
    assert sorted(re.findall(r"^\| `([a-z_]+)` \|", page, re.MULTILINE)) == sorted(codes)
