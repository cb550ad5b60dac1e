"""Made-up sites with a `history`, as a billing system would hold them, for every bundled decision."""

import json
from datetime import date

from sadzba.dsl.core.calendar import add_months, end_of_month

# The year billed, and the tariffs: on VN, for a business on NN, and for a household.
DECISIONS = {
    "0329/2016/E": (2016, [], ["C2-X3"], []),
    "0157/2019/E": (2020, [], ["C1", "C2", "C3"], []),
    "0243/2023/E": (2023, ["X2"], ["C2-X3"], ["D1", "D2"]),
    "0148/2023/E": (2023, ["X2"], ["X3-C2"], ["X4-D1", "X4-D2"]),
    "0177/2025/E": (2025, ["X2"], ["X3-C2"], ["X4-D1", "X4-D2"]),
}
BREAKERS = [25, 32, 40, 50, 63, 80, 100, 125, 160]


def site_with_history(draw, number, most_entries=12):
    """A month of a site. Its history has lawful values, and an entry may well come after that month."""
    year, on_vn, on_nn, households = DECISIONS[number]
    start = date(year, draw.randint(11, 12), 1)
    count = min(draw.randint(1, most_entries), draw.randint(1, most_entries))
    months = [draw.randint(-60, -40), *sorted(draw.sample(range(-39, 3), count - 1))]
    tariffs = draw.choice([each for each in (on_vn, on_vn, on_nn, households) if each])
    if tariffs is on_vn:
        site, entries = _on_vn(draw, count)
    elif tariffs is on_nn:
        site, entries = _on_nn(draw, count)
    else:
        site, entries = _household(draw, count, tariffs)
    site |= {"id": f"site-{draw.getrandbits(48)}", "start": start, "end": end_of_month(start)}
    entries[0]["tariff"] = draw.choice(tariffs)
    if draw.random() < 0.7:
        site["tariff"] = entries[0].pop("tariff")
    days = [add_months(start, each).isoformat() for each in months]
    return site | {"history": [{"start": day, **entry} for day, entry in zip(days, entries, strict=True)]}


def _on_vn(draw, count):
    mrk = draw.randint(100, 5000)
    entries = [{"mrk": mrk, "rk": draw.randint(mrk * 3 // 4, mrk), "rk_type": "12m"}]
    while len(entries) < count:
        entry = {}
        if draw.random() < 0.15:
            entry["mrk"] = mrk = mrk + draw.randint(1, 20) * 10
        entry["rk"] = draw.randint(mrk * 3 // 4, mrk - 1) + draw.choice([0, 0, 0, 0.5])
        if draw.random() < 0.4:
            entry["rk_type"] = draw.choice(["12m", "3m", "1m"])
        entries.append(entry)
    peak = round(mrk * draw.uniform(0.5, 1.1), 2)
    return {"peak": peak, "energy": round(peak * draw.uniform(50, 600), 2)}, entries


def _on_nn(draw, count):
    breaker = draw.choice(BREAKERS)
    entries = [draw.choice([{"breaker": breaker, "phases": 3}, {"breaker": f"3x{breaker}"}])]
    while len(entries) < count:
        entry = {}
        if draw.random() < 0.2:
            entry["breaker"] = breaker = draw.choice(BREAKERS)
        entries.append(entry | {"rk_amps": draw.randint(breaker * 3 // 4, breaker)})
    peak = round(breaker * draw.uniform(0.2, 0.6), 2)
    return {"metering": "B", "peak": peak, "energy": round(peak * draw.uniform(50, 400), 2)}, entries


def _household(draw, count, tariffs):
    entries = [{"breaker": 25, "phases": draw.choice([1, 3])}]
    entries += [{"tariff": draw.choice(tariffs)} for _ in range(count - 1)]
    return {"energy": draw.randint(50, 900)}, entries


def as_json(draw, entries):
    """In the spacing and the order of keys of one system or another."""
    style = draw.choice([{}, {}, {"separators": (",", ":")}, {"sort_keys": True}, {"indent": 1}])
    return json.dumps(entries, default=str, **style)


def without_history(site):
    """The same bill: the entries up to its first day, laid over each other."""
    plain = {name: value for name, value in site.items() if name != "history"}
    for entry in site["history"]:
        if entry["start"] <= site["start"].isoformat():
            plain |= {name: value for name, value in entry.items() if name != "start"}
    if isinstance(first := site["history"][0].get("breaker"), str):
        plain["phases"] = 3
        if plain["breaker"] == first:
            plain["breaker"] = int(first.removeprefix("3x"))
    return plain


def with_months(draw, site, count):
    """The site with so many months, up to its own, and their figures."""
    figures = [name for name in ("energy", "peak") if name in site]
    months = []
    for back in reversed(range(count)):
        start = add_months(site["start"], -back)
        days = draw.choice([{"month": f"{start:%Y-%m}"}] * 3 + [{"start": start, "end": end_of_month(start)}])
        months.append(days | {name: round(site[name] * draw.uniform(0.7, 1), 2) for name in figures})
    return {name: x for name, x in site.items() if name not in ("start", "end", *figures)} | {
        "months": months
    }
