"""Every message has its Slovak in the catalogue, with the same parts."""

import copyreg
import pickle
from datetime import date
from functools import cache
from string import Formatter

from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po

from sadzba.dsl import messages
from sadzba.dsl.errors import ContextError
from sadzba.dsl.messages import CATALOGUE, joined, slovak_catalogue, tr, tr_count
from support import ROOT


@cache
def templates():
    """Each template in the source, or its singular and plural, with a place where it stands."""
    found = {}
    for package in ("app", "dsl", "interpreter", "readers"):
        extracted = extract_from_dir(ROOT / package, keywords={"tr": None, "tr_count": (1, 2)})
        for file, line, template, *_ in extracted:
            forms = (template,) if isinstance(template, str) else template
            found[forms] = f"{package}/{file}:{line}"
    return found


def parts_of(*texts):
    return {name for text in texts for _, name, _, _ in Formatter().parse(text) if name}


def test_every_message_is_translated():
    missing = {place: forms for forms, place in templates().items() if forms[0] not in slovak_catalogue()}
    assert missing == {}


def test_every_translation_is_used():
    assert slovak_catalogue().keys() - {forms[0] for forms in templates()} == set()


def test_a_translation_has_the_parts_and_forms_of_its_message():
    for forms, place in templates().items():
        if slovak := slovak_catalogue().get(forms[0]):
            assert parts_of(*slovak) == parts_of(*forms), place
            assert len(slovak) == (1 if len(forms) == 1 else 3), place


def test_the_catalogue_is_read_as_babel_reads_it():
    read = {}
    with CATALOGUE.open("rb") as file:
        for entry in read_po(file, locale="sk", abort_invalid=True):
            if entry.pluralizable:
                read[entry.id[0]] = list(entry.string)
            elif entry.id:
                read[entry.id] = [entry.string]
    assert slovak_catalogue() == read


def test_parts_follow_the_language_and_stay_text(monkeypatch):
    catalogue = {
        "{rows} on {day} in {file}": ["{rows} dňa {day} v {file}"],
        "{count} row": ["{count} riadok", "{count} riadky", "{count} riadkov"],
    }
    monkeypatch.setattr(messages, "slovak_catalogue", lambda: catalogue)
    rows = joined(", ", [tr_count("{count} row", "{count} rows", count) for count in (1, 3, 5)])
    message = tr("{rows} on {day} in {file}", rows=rows, day=date(2023, 3, 1), file="{a}.csv")
    error = pickle.loads(pickle.dumps(ContextError(message, code="invalid_table").within("{b}")))
    assert error.text() == "{b}: 1 row, 3 rows, 5 rows on 2023-03-01 in {a}.csv"
    assert error.text("sk") == "{b}: 1 riadok, 3 riadky, 5 riadkov dňa 1. 3. 2023 v {a}.csv"
    assert error.code == "invalid_table"


def test_placing_a_refusal_leaves_it_alone_however_errors_are_pickled(monkeypatch):
    # Dask's tblib registers such a reducer for every exception.
    monkeypatch.setitem(copyreg.dispatch_table, ContextError, lambda error: (lambda: error, ()))
    error = ContextError(tr("divides by zero"), "rk")
    assert error.within("row 2").text("sk") == "row 2: delí nulou"
    assert error.text() == "divides by zero"
