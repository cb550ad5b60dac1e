"""Many rows are priced by a recording. `tests/conformance` has the rules; here are its assumptions."""

import sys
from functools import cache
from importlib.util import find_spec
from unittest import mock

import numpy as np
import polars as pl
import pytest

from sadzba.interpreter.columns import frames, kernels, recording
from sadzba.interpreter.columns.recording import NotRecordable, Recording
from sadzba.interpreter.columns.replay import replay
from sadzba.interpreter.columns.steps import OUTSIDE, QUOTIENT, UFUNCS
from support import JANUARY, bundled, draft
from tables import assert_agrees, recording_always

X2 = {"tariff": "X2", "start": "2023-03-01", "end": "2023-03-31", "mrk": 500, "rk": 400, "rk_type": "12m"}
USUAL = X2 | {"peak": 450.5, "energy": 81_234.5, "reactive": 40_000.25, "capacitive": 12.5}
WEST = "0243/2023/E"
needs_llvmlite = pytest.mark.skipif(not find_spec("llvmlite"), reason="needs the extra `jit`")
each_way = pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=needs_llvmlite)])


def usual_sites(count):
    return [USUAL | {"energy": 81_234.5 + at, "peak": 380.5 + 7 * (at % 23)} for at in range(count)]


def among_usual_sites(odd_sites):
    """A sample of eight has none of the odd ones."""
    sites = usual_sites(len(odd_sites) + 20)
    unsampled = np.setdiff1d(np.arange(len(sites)), recording._sample_rows(len(sites), 8))
    for at, site in zip(unsampled, odd_sites, strict=False):
        sites[at] = site
    return pl.DataFrame(sites, infer_schema_length=None)


@each_way
def test_rows_unlike_the_sample_get_their_own_bills_and_refusals(compiled):
    floats = [0.0, -0.0, -1.0, 1e-9, 1e-50, 2500.0, 1 / 3, 1e11, 1e15, 1e300, np.inf, np.nan, None]
    odd = [USUAL | {name: value} for name in ("peak", "energy", "reactive") for value in floats]
    odd += [USUAL | {"rk": rk} for rk in (1, 500, 501)]
    odd += [
        USUAL | {"energy": 2000.0, "reactive": 693.0},
        USUAL | {"rk_type": "1m"},
        USUAL | {"tariff": "X9"},
    ]
    with recording_always(8, compiled):
        batch = assert_agrees(bundled(WEST), among_usual_sites(odd))
    assert batch.rejects.height > 10
    assert batch.bills["notes"].count() > 0


@pytest.mark.parametrize("cell", [-1.0, 1e-50, 1e300, np.nan])
def test_a_float_that_no_rule_reads_is_still_checked(cell):
    decision = draft("input a: kW\ninput b: kW\ncharge x = 1 €/kW * a  § 1")
    sites = pl.DataFrame([{"tariff": "T1", **JANUARY, "a": 1.5, "b": b} for b in (2.0, cell, 0.0)])
    with recording_always():
        assert assert_agrees(decision, sites).rejects["row"].to_list() == [1]


def test_a_row_that_is_priced_again_loses_the_note_of_its_first_try():
    sites = [USUAL | {"peak": 100.5, "energy": 81_234.5 - at % 2 * 80_000} for at in range(30)]
    noted = assert_agrees(bundled(WEST), pl.DataFrame(sites)).bills["notes"]
    assert noted.is_null().to_list() == [False, True] * 15
    # Far above the sample, and so doubtful. Only exactly is its energy just within what the peak allows.
    sites[0] = USUAL | {"peak": 100.0004, "energy": 74_400.2, "reactive": 0.0}
    with recording_always(8):
        assert assert_agrees(bundled(WEST), pl.DataFrame(sites)).bills["notes"][0] is None


def test_a_note_may_show_a_quotient_whose_divisor_is_zero_in_an_unsampled_row():
    text = """
    input a: kW
    input b: kW
    q = a / b
    charge x = 1 €/kW * a  § 1
    note high: when a > 1 kW  § 2
      "It is {q}"
    """
    sites = pl.DataFrame([{"tariff": "T1", **JANUARY, "a": 7, "b": b} for b in (0, *range(1, 20))])
    with recording_always(2):
        assert assert_agrees(draft(text), sites).rejects["row"].to_list() == [0]


def test_a_large_frame_leaves_few_rows_to_real_arrays(monkeypatch):
    monkeypatch.setattr(frames, "RECORDED_ROWS", 3000)
    sites = pl.DataFrame(usual_sites(3000))
    with mock.patch.object(frames.Block, "with_periods", wraps=frames.Block.with_periods) as blocks:
        recorded = bundled(WEST).bill_frame(sites).cents
    first, *later = (call.args for call in blocks.call_args_list)
    assert isinstance(first[3], Recording)
    assert sum(size for _, _, size, _ in later) < 10
    assert recorded.equals(pl.concat(bundled(WEST).bill_frame(x).cents for x in sites.iter_slices(2000)))


def test_floats_that_could_leave_their_range_are_not_recorded():
    column = Recording(2).column(np.array([1e100, 1e-100]))
    with pytest.raises(NotRecordable):
        column * column * column * column


@each_way
def test_every_operation_gives_what_numpy_gives(compiled):
    draw, size = np.random.default_rng(1), 203
    integers = draw.integers(-(2**61), 2**61, (2, size)) >> draw.integers(0, 62, (2, size))
    floats, flags = (integers | 1) / 4, draw.random((2, size)) < 0.5
    operands = {"i": integers, "f": floats, "b": flags}
    kinds = {"divide": "f", "rint": "f", "floor": "f", "ceil": "f", "minimum": "i", "maximum": "i"}
    kinds |= {"bitwise_and": "b", "bitwise_or": "b", "invert": "b", "floor_divide": ""}
    work = [
        (ufunc, list(operands[kind][: ufunc.nin]))
        for name, ufunc in UFUNCS.items()
        for kind in kinds.get(name, "if")
    ]
    work += [
        (np.floor_divide, [integers[0], 1000]),
        (np.sign, [integers[0]]),
        (np.add, [floats[0], integers[1]]),
    ]
    work += [(np.add, [integers[0].astype(x), integers[1]]) for x in (np.uint8, np.int8, np.uint32, np.int32)]
    with recording_always(2, compiled):
        block, table = Recording(size), np.array([5, 6, 7])
        found = [ufunc(block.column(first), *rest) for ufunc, (first, *rest) in work]
        wanted = [ufunc(*arrays) for ufunc, arrays in work]
        for one, other in (
            (block.apply(QUOTIENT, [abs(integers[0]), 7]), abs(integers[0]) // 7),
            (block.apply(OUTSIDE, [floats[0], 1e9]), (floats[0] < 0) | (floats[0] > 1e9)),
            (block.choose(flags[0], *floats), np.where(flags[0], *floats)),
            (block.look_up(table, block.column(integers[0])), table[integers[0].clip(0, 2)]),
            (block.column(floats[0].round()).astype(np.int64), floats[0].round().astype(np.int64)),
        ):
            found.append(one)
            wanted.append(other)
        found, doubtful = block.run(found)
    assert [each.tolist() for each in found] == [each.tolist() for each in wanted]
    assert not doubtful.any()


@pytest.fixture
def impatient(monkeypatch):
    """Compiles after 100 rows, and forgets it all afterwards."""
    monkeypatch.setattr(frames, "RECORDED_ROWS", 1)
    monkeypatch.setattr(kernels, "COMPILED_AFTER_ROWS", 100)
    monkeypatch.setattr(kernels, "_usage_of", cache(kernels._usage_of.__wrapped__))
    monkeypatch.setattr(kernels, "compiler", kernels.compiler.__wrapped__)


def runs_in_numpy(decision, sites):
    with mock.patch.object(kernels, "replay", wraps=replay) as in_numpy:
        assert_agrees(decision, sites, by_columns=False)
    return in_numpy.called


@needs_llvmlite
def test_a_script_is_compiled_once_it_has_priced_enough_rows_and_serves_other_prices(impatient):
    sites = pl.DataFrame([{"tariff": "T1", **JANUARY, "a": at + 0.5} for at in range(60)])
    cheap, dear = (draft(f"input a: kW\ncharge x = {rate} €/kW * a  § 1") for rate in ("1.003", "7.001"))
    assert [runs_in_numpy(each, sites) for each in (cheap, cheap, cheap, dear)] == [True, True, False, False]


@pytest.mark.parametrize("fault", ["missing", "check_jit_execution", "parse_assembly"])
def test_a_missing_or_broken_llvmlite_only_means_numpy(impatient, monkeypatch, fault):
    if fault == "missing":
        monkeypatch.delitem(sys.modules, "sadzba.interpreter.columns.machine_code", raising=False)
        monkeypatch.delattr("sadzba.interpreter.columns.machine_code", raising=False)
        monkeypatch.setitem(sys.modules, "llvmlite.binding", None)
    else:
        monkeypatch.setattr(pytest.importorskip("llvmlite.binding"), fault, mock.Mock(side_effect=OSError))
    decision = draft("input a: kW\ncharge x = 3 €/kW * a  § 1")
    sites = pl.DataFrame([{"tariff": "T1", **JANUARY, "a": at + 0.5} for at in range(101)])
    with mock.patch.object(kernels, "replay", wraps=replay) as in_numpy:
        for _ in range(3):
            assert_agrees(decision, sites, by_columns=False)
    assert in_numpy.call_count == 3
