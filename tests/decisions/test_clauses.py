"""Every operative clause is accounted for, and a line cites the clause that priced it."""

import json

import pytest

from support import NUMBERS, bundled, run

KMF, EUROPA, SEO, ENSTRA, IKA = NUMBERS

# The clauses as the texts number them. `A.I.7.5.1-7` stands for A.I.7.5.1 to A.I.7.5.7.
CLAUSES = {
    KMF: """I.a-n I.e.1-3 I.g.1-2 I.h.1-2 I.h.2.1-5 I.i.1-4 I.j.1-5 I.k.1-7 I.l.1-6 II.a-c II.a.1-6 II.b.1-2
        III IV.a-f V VI""",
    EUROPA: "1.1-4 1.2.1-19 1.4.1-7 2.1.1-24 2.2.a-b 2.3",
    SEO: """A.I.a-t A.I.g.1-3 A.I.h.1-3 A.I.h.2.1-3 A.I.h.3.1-5 A.I.i.1-4 A.I.j.1-7 A.I.k.1-2 A.I.l.1-8
        A.I.m.1-6 A.I.n.1-2 A.I.q.1-8 A.I.r.1-4 A.II.a-b A.III.a-c A.III.a.1-7 A.III.b.1-2 A.IV A.V.1-8
        A.VI.a-c A.VII A.VIII B.I.a-m B.II.a-e B.III.a""",
    ENSTRA: """A.I.1-9 A.I.8.1-26 A.I.8.10.1.a-e A.I.8.10.2.a-c A.I.8.13.a-b A.I.9.1-5 A.II.1-4 A.II.1.1-4
        A.II.2.1-7 A.III.1-9 A.III.2.1-4 A.III.3.1-3 A.IV.1 A.IV.2.a-c A.IV.3.a-b A.V.1-4 A.V.4.1-10 A.VI
        B.I.1-13 B.I.13.1-10 B.II.1-2 B.II.3.a-b B.III""",
    IKA: """A.I.1-5 A.I.6.1-4 A.I.7.1-13 A.I.7.5.1-7 A.I.7.6.1-5 A.I.7.7.1 A.I.7.7.2.a-e A.I.7.7.3.a-c
        A.I.7.8.1-9 A.I.7.9.1-7 A.I.7.10.1-5 A.I.7.11.1-8 A.I.7.12.1-6 A.I.7.13.1-7 A.II.1-4 A.III.1-6
        A.III.4.1-3 A.III.5.1-3 A.IV.1-3 A.IV.2.a-c A.V.1-5 A.V.2.1-3 A.V.2.2.a-e A.V.3.1-3 A.V.3.2.a-c
        A.V.4.1-10 A.VI A.VII B.I.1-16 B.I.16.1-10 B.II.1-2 B.II.3.a-d B.III.1.1-2 B.IV""",
}


def spelt_out(clauses):
    for each in clauses.split():
        if "-" not in each:
            yield each
            continue
        above, _, span = each.rpartition(".")
        first, last = span.split("-")
        if first.isdigit():
            yield from (f"{above}.{n}" for n in range(int(first), int(last) + 1))
        else:
            yield from (f"{above}.{chr(n)}" for n in range(ord(first), ord(last) + 1))


def coverage(number):
    rows = map(json.loads, run("show", number, "--clauses", "--json").stdout.splitlines())
    return {row["cite"]: row["status"] for row in rows}


@pytest.mark.parametrize("number", NUMBERS)
def test_every_operative_clause_is_encoded_or_left_out(number):
    cited = [f"{cite}." for cite in coverage(number)]
    silent = [each for each in spelt_out(CLAUSES[number]) if not any(x.startswith(f"{each}.") for x in cited)]
    assert silent == []


@pytest.mark.parametrize(
    ("number", "clauses"),
    [
        (IKA, "A.I.7.1 A.I.7.12.5-6 B.I.14"),
        (ENSTRA, "A.I.8.15 A.I.8.18 A.I.9.5 A.II.2.6 B.I.11"),
        (SEO, "A.I.m.6"),
    ],
)
def test_a_clause_that_sets_a_price_or_a_limit_is_not_left_out(number, clauses):
    statuses = coverage(number)
    assert {statuses[each] for each in spelt_out(clauses)} == {"encoded"}


MONTH = {KMF: "2016-10", EUROPA: "2019-03", SEO: "2023-03", ENSTRA: "2023-03", IKA: "2025-03"}
VN = {"tariff": "X2", "mrk": 1000, "rk": 600, "rk_type": "12m", "peak": 700, "energy": 1000}
NN = {"metering": "A", "breaker": 100, "phases": 3, "peak": 50, "energy": 1000}
OVER_MRK, ADAPT, TRIAL = {"peak": 1100}, {"rk_type": "adapt"}, {"trial": "capacity"}
GENERATOR = {"generator_mrk": 10, "generator_peak": 12}
UNKNOWN = {"breaker_unknown": True, "fallback_current": 40, "phases": 3, "energy": 1000}


def bill(number, site):
    return bundled(number).bill({"start": f"{MONTH[number]}-01", "end": f"{MONTH[number]}-31", **site})


@pytest.mark.parametrize(
    ("number", "site", "line", "cite"),
    [
        (IKA, VN | OVER_MRK, "mrk_overrun", "A.V.2.2.a"),
        (IKA, VN | OVER_MRK | ADAPT, "mrk_overrun", "A.V.2.2.a, A.V.2.2.c"),
        (IKA, NN | {"tariff": "X3-C11", "peak": 90}, "mrk_overrun", "A.V.2.2.b, A.V.2.2.c"),
        (IKA, VN | GENERATOR, "generator_overrun", "A.V.2.2.d"),
        (IKA, NN | GENERATOR | {"tariff": "X3-C2"}, "generator_overrun", "A.V.2.2.e"),
        (IKA, NN | GENERATOR | {"tariff": "X4-D3"}, "generator_overrun", "B.III.1.2"),
        (IKA, UNKNOWN | {"tariff": "X3-C2"}, "access", "A.III, A.I.7.5.3"),
        (IKA, UNKNOWN | {"tariff": "X4-D3"}, "access", "B.II, B.I.16.1"),
        (IKA, VN | {"rk_not_notified": True}, "access", "A.II, A.I.7.1"),
        (IKA, VN | ADAPT, "access", "A.II"),
        (ENSTRA, VN | {"ev_station": True}, "access", "A.II, A.I.9.1"),
        (SEO, VN, "access", "A.II.a"),
        (SEO, VN | {"ev_station": True}, "access", "A.II.a, A.I.r.1"),
        (SEO, VN | {"ev_station": True}, "distribution", "A.II.a, A.I.r.1"),
        (SEO, VN | TRIAL, "access", "A.II.a, A.I.l.6"),
        (SEO, VN | {"emergency": True}, "access", "A.II.a, A.I.j.7"),
        (SEO, VN | {"wrongly_pooled": True}, "access", "A.II.a, A.I.m.6"),
        (SEO, VN | TRIAL | {"backup_rk": 10}, "backup_access", "A.II.b, A.I.l.7"),
        (SEO, VN | {"transformer_loss": 2}, "losses", "A.II.a, A.I.n.1"),
        (SEO, NN | {"tariff": "D4"}, "access", "B.II.d"),
        (KMF, NN | TRIAL | {"tariff": "C2-X3"}, "access", "II.a, I.k.6"),
        (EUROPA, UNKNOWN | {"tariff": "C2"}, "access", "2.2, 2.1.21"),
    ],
)
def test_a_line_cites_the_clause_that_priced_it(number, site, line, cite):
    assert {each.name: each.cite for each in bill(number, site).lines}[line] == cite


def test_only_a_household_is_told_of_the_households_exemption():
    def explained(site):
        return json.dumps(bill(IKA, site).explain().to_dict())

    assert "B.I.6" not in explained(VN)
    assert "B.I.6" in explained(NN | {"tariff": "X4-D3"})
