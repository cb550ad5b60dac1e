"""Compiled bills and decisions, as callers hold them."""

import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import sadzba
from compiling import SITE, X2, compare, interpreted, seen, warmed
from sadzba.decision import engine_of
from sadzba.interpreter.compiled.tables import TableNode, Tables
from support import bundled, draft


def test_a_compiled_bill_explains_itself_and_is_pickled_with_its_decision():
    decision = warmed(bundled("0243/2023/E"), X2)
    bill, expected = decision.bill(X2), interpreted(decision, X2)
    copy, copied_decision = pickle.loads(pickle.dumps((bill, decision)))
    for each in (bill, copy, copied_decision.bill(X2), *decision.bills(X2)):
        assert each == expected
        assert (seen(each), each.explain()) == (seen(expected), expected.explain())


def test_bills_share_nothing_that_a_caller_can_change():
    decision, context = warmed(bundled("0243/2023/E"), X2), dict(X2)
    spoilt, kept = decision.bill(context), decision.bill(context)
    for mapping in (context, spoilt.to_dict()["lines"][0], spoilt.lines[0].to_dict(), spoilt.readings):
        mapping.clear()
    assert seen(kept) == seen(decision.bill(X2)) == seen(interpreted(decision, X2))


def test_threads_share_a_decision_while_it_compiles():
    decision = sadzba.Decision(engine_of(bundled("0243/2023/E")).program)
    contexts = [X2 | {"rk_type": kind, "peak": 380 + n} for n in range(60) for kind in ("12m", "3m", "1m")]
    with ThreadPoolExecutor(8) as pool:
        bills = list(pool.map(lambda context: decision.bill(context).to_dict(), contexts))
    assert bills == [interpreted(decision, context).to_dict() for context in contexts]


def test_a_table_that_two_threads_build_at_once_does_not_spoil_the_lines(monkeypatch):
    decision = draft("""
        input a: kW
        index zone: day, night
        table load in kW by zone  § 1
          | day   | a |
          | night | a |
        table rate in €/kW by load in kW  § 1
          | up to 5 | 2 |
          | above 5 | 3 |
        both = sum(rate for each zone)
        charge x = both * a  § 1
    """)
    rows, build = Tables.rows, TableNode.__init__
    is_building, may_store, late = threading.Event(), threading.Event(), []

    def build_slowly(self, cells, column=0):
        build(self, cells, column)
        if threading.current_thread() in late and column == 0:
            is_building.set()
            may_store.wait(10)

    def rows_with_a_rival(self, table):
        """Another thread starts on the same tree first, and stores it last."""
        if table.name != "rate" or late:
            return rows(self, table)
        late.append(threading.Thread(target=rows, args=(self, table)))
        late[0].start()
        is_building.wait(10)
        tree = rows(self, table)
        may_store.set()
        late[0].join()
        return tree

    monkeypatch.setattr(TableNode, "__init__", build_slowly)
    monkeypatch.setattr(Tables, "rows", rows_with_a_rival)
    assert compare(decision, SITE | {"a": 7}).total == 42
    assert late


def test_a_first_bill_does_not_load_the_compiler():
    script = f"import sadzba, sys; sadzba.load('0243/2023/E').bill({X2}).to_dict(); print(*sys.modules)"
    modules = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert "sadzba.interpreter.biller" in modules
    assert "sadzba.interpreter.compiled" not in modules
