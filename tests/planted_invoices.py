"""Seeded invoices under 0243/2023/E with planted faults, for the test and the benchmark of `reconcile`.

The amounts come from the calculation here, which uses nothing of Sadzba. It also bills again with each cause
that Sadzba states, to show that none is false.
"""

import csv
import math
import random
from calendar import monthrange
from collections import Counter
from datetime import date
from fractions import Fraction as F

DECISION = "0243/2023/E"
LINES = ("access", "distribution", "losses", "rk_overrun", "mrk_overrun", "capacitive")
INVOICED = (*LINES, "reminder", "total")
INPUTS = ("id", "tariff", "start", "end", "metering", "mrk", "rk", "rk_type", "breaker", "phases", "rk_amps")
INPUTS += ("peak", "energy", "capacitive")
FAULTS = ("reading", "two readings", "version", "cap", "add-on", "rounding", "missing", "extra")
FAULTS += ("quantity", "rate", "choice")

ROOT_3 = F("1.7320508075688772935")
CAPACITY = {
    "X1": {"12m": "2.2501", "3m": "2.6471", "1m": "3.0442"},
    "X2": {"12m": "4.5545", "3m": "5.3583", "1m": "6.1620"},
    "X2-S": dict.fromkeys(("12m", "3m", "1m"), "0.1775"),
}
DISTRIBUTION = {"X1": "0.009708", "X2": "0.009874", "X2-S": "0.028991", "C2-X3": "0.024731"}
DISTRIBUTION |= {"D1": "0.038904", "D2": "0.013005", "D3": "0.013005", "D4": "0.003984", "D5": "0.003984"}
HOUSEHOLD_FEES = {"D1": "1.3206", "D2": "4.5807", "D3": "7.2595"}
# In 2023, and in 2022.
LOSSES = {"X1": ("0.004894", "0.001073"), "X2": ("0.023128", "0.005070"), "X2-S": ("0.023128", "0.005070")}
LOSSES_ON_NN = ("0.052307", "0.011466")
# In €/MWh.
PER_MWH = {"nuclear-levy": ["3.27"], "excise": ["1.32"], "system-tariffs": ["15.9", "6.2976"]}


def half_up(value):
    return math.floor(value + F(1, 2))


def rates_of(site):
    tariff = site["tariff"]
    return {
        "capacity_rate": CAPACITY.get(tariff, {}).get(site.get("rk_type")),
        "ampere_rate": "0.2202" if tariff == "C2-X3" else "0.1508",
        "household_fee": HOUSEHOLD_FEES.get(tariff),
        "distribution_rate": DISTRIBUTION[tariff],
        "loss_rate": LOSSES.get(tariff, LOSSES_ON_NN)[0],
        "rk_overrun_rate": "33.1939",
        "mrk_overrun_rate": "99.5818",
        "capacitive_rate": "0.0166",
    }


def bill(site, **changes):
    """The cents of whole months. `changes` has other inputs, rates or readings."""
    site = {**site, **changes}
    site = {"overrun": "split", "cos_phi": "0.95", **rates_of(site), **site}

    def figure(name):
        return F(site[name])

    tariff, months = site["tariff"], site["end"].month - site["start"].month + 1
    euros = dict.fromkeys(LINES, 0)
    euros["distribution"] = figure("distribution_rate") * figure("energy")
    euros["losses"] = figure("loss_rate") * figure("energy")
    if tariff in CAPACITY:
        euros["access"] = figure("capacity_rate") * figure("rk")
    elif tariff in HOUSEHOLD_FEES:
        euros["access"] = figure("household_fee") * months
    else:
        amperes = figure("rk_amps" if "rk_amps" in site and tariff == "C2-X3" else "breaker")
        euros["access"] = figure("ampere_rate") * amperes * figure("phases") * months
    if site["metering"] != "C" and not tariff.startswith("D"):
        if tariff in CAPACITY:
            rk, mrk = figure("rk"), figure("mrk")
        else:
            per_ampere = (ROOT_3 * F("0.4") if figure("phases") == 3 else F("0.23")) * figure("cos_phi")
            rk, mrk = amperes * per_ampere, figure("breaker") * per_ampere
        peak = figure("peak")
        up_to = peak if site["overrun"] == "stacked" and rk < mrk else min(peak, mrk)
        for line, excess in (("rk_overrun", (up_to - rk) * (tariff != "X2-S")), ("mrk_overrun", peak - mrk)):
            euros[line] = figure(f"{line}_rate") * F(half_up(max(0, excess) * 10**4), 10**4)
        euros["capacitive"] = figure("capacitive_rate") * F(site.get("capacitive", 0))
    return with_total({line: half_up(amount * 100) for line, amount in euros.items()})


def with_total(cents):
    return {**cents, "total": sum(amount for line, amount in cents.items() if line != "total")}


def at_prices_of_2022(site):
    return bill(site, loss_rate=LOSSES.get(site["tariff"], LOSSES_ON_NN)[1])


def with_addons(site, *names):
    cents = bill(site)
    for name in names:
        if name == "owed":
            return with_addons(site, "price-cap", "system-tariffs", "nuclear-levy", "vat")
        if name == "price-cap":
            cents[name] = at_prices_of_2022(site)["losses"] - cents["losses"]
        elif name == "vat":
            cents[name] = half_up(F(with_total(cents)["total"], 5))
        elif name != "excise" or not site["tariff"].startswith("D"):
            cents[name] = sum(half_up(F(rate) * F(site["energy"]) / 10) for rate in PER_MWH[name])
    return with_total(cents)


def new_site(draw, number, kind):
    month = draw.randint(1, 12)
    site = {"id": f"{number:07}", "start": date(2023, month, 1), "metering": "A"}
    site["end"] = date(2023, month, monthrange(2023, month)[1])
    if kind == "household":
        site |= {"start": date(2023, 1, 1), "metering": "C", "energy": str(draw.randint(300, 9000))}
        site["tariff"] = draw.choice(["D1", "D2", "D2", "D3", "D4"])
        return site | {"breaker": str(draw.choice([25, 32, 40])), "phases": "3"}
    if kind == "small":
        breaker = draw.choice([50, 63, 80, 100, 160])
        site |= {"tariff": "C2-X3", "breaker": str(breaker), "phases": "3"}
        site["rk_amps"] = str(draw.randint(breaker // 2, breaker - 5))
        size = breaker * 0.66
    else:
        size = draw.randrange(200, 5000, 10)
        site |= {"tariff": draw.choice(["X1", "X2", "X2", "X2"]), "mrk": str(size)}
        site |= {"rk": str(draw.randint(size // 2, size - 30)), "rk_type": draw.choice(["12m", "3m", "1m"])}
    peak = size * draw.uniform(0.4, 1.15)
    energy = peak * draw.uniform(50, 500)
    return site | {"peak": f"{peak:.2f}", "energy": f"{energy:.2f}", "capacitive": f"{energy / 50:.1f}"}


def plant(draw, fault, site):
    """The invoiced cents, and the start of the entry in `details` that finds the fault."""
    right = bill(site)
    line = draw.choice([name for name in LINES if right[name]])
    match fault:
        case "reading":
            return bill(site, overrun="stacked"), "reading overrun=stacked"
        case "two readings":
            both = bill(site, overrun="stacked", cos_phi="1")
            needs_both = both not in (bill(site, overrun="stacked"), bill(site, cos_phi="1"))
            return both if needs_both else right, "reading cos_phi=1 overrun=stacked"
        case "version":
            return at_prices_of_2022(site), "version seo-2022"
        case "cap" | "add-on":
            name = "price-cap" if fault == "cap" else draw.choice(["nuclear-levy", "vat", "owed"])
            return with_addons(site, name), f"addon_applied {name}"
        case "rounding":
            return with_total({**right, line: right[line] + draw.choice([-1, 1])}), "rounding"
        case "missing":
            return with_total({**right, line: 0}), f"missing_line {line}"
        case "extra":
            return with_total({**right, "reminder": draw.randint(100, 5000)}), "extra_line reminder"
        case "quantity":
            name = draw.choice([x for x in ("rk", "peak", "energy", "capacitive") if x in site])
            value = (
                F(site[name]) + draw.randint(1, 30)
                if name == "rk"
                else F(site[name]) * F(draw.randint(70, 130), 100)
            )
            return bill(site, **{name: round(value, 2)}), f"quantity {name}="
        case "rate":
            name = draw.choice([x for x, rate in rates_of(site).items() if rate])
            return bill(
                site, **{name: round(F(rates_of(site)[name]) * draw.randint(60, 140) / 100, 6)}
            ), f"rate {name}="
    word = draw.choice(["12m", "3m", "1m"])
    return bill(site, rk_type=word), f"choice rk_type={word}"


def invoices(count, every=20, seed=13):
    """Each is a site, its invoiced cents, and None or what finds its fault. A third have only a total."""
    draw = random.Random(seed)
    for number in range(count):
        fault = None if number % every else FAULTS[number // every % len(FAULTS)]
        has_lines = number % 3 != 0 or fault == "extra"
        while True:
            site = new_site(draw, number, draw.choice(["household", "household", "small", "large"]))
            right = bill(site)
            cents, detail = plant(draw, fault, site) if fault else (right, None)
            # A fault of a few cents could as well be rounding.
            if fault in (None, "rounding") or abs(cents["total"] - right["total"]) > len(LINES):
                break
        shown = {name: cents.get(name, 0) for name in (INVOICED if has_lines else ["total"])}
        yield site, shown, detail


def write_table(path, made, with_amounts=True):
    titles = [*INPUTS, *(f"invoiced_{name}" for name in INVOICED if with_amounts)]
    with open(path, "w", newline="", encoding="utf-8") as file:
        table = csv.DictWriter(file, titles, extrasaction="ignore")
        table.writeheader()
        for site, cents, _ in made:
            table.writerow(site | {f"invoiced_{name}": f"{x / 100:.2f}" for name, x in cents.items()})


def is_true(detail, site, invoiced):
    """Whether billing again with the cause gives every invoiced amount."""
    kind, *names = detail.split()
    right = bill(site)
    if kind == "rounding":
        lines = sum(bool(right[name]) for name in LINES)
        return all(
            abs(x - right.get(name, 0)) <= (lines if name == "total" else 1) for name, x in invoiced.items()
        )
    if kind == "version":
        again = [at_prices_of_2022(site)]
    elif kind == "addon_applied":
        cents = with_addons(site, *names)
        added = cents["total"] - right["total"]
        again = [cents, *({**cents, line: cents[line] + added} for line in LINES)]
    elif kind in ("missing_line", "extra_line"):
        again = [with_total(right | {name: 0 if right.get(name) else invoiced[name] for name in names})]
    else:
        again = [bill(site, **dict(name.split("=") for name in names))]
    return any(all(cents.get(name, 0) == x for name, x in invoiced.items()) for cents in again)


def judge(made, rows):
    """Counts what went right and wrong in the output's rows."""
    counts = Counter()
    for (site, invoiced, planted), row in zip(made, rows, strict=True):
        details = row["details"].split(" | ") if row["details"] else []
        counts["stated causes"] += len(details)
        counts["false causes"] += sum(not is_true(each, site, invoiced) for each in details)
        if planted is None:
            counts["right invoices flagged"] += row["status"] != "agrees"
            continue
        counts["faults"] += 1
        counts["faults not flagged"] += row["status"] != "differs"
        if len(invoiced) == 1 and planted.startswith(("quantity", "rate")):
            # A total cannot tell which figure it was, so any that gives the cents will do.
            counts["figures behind a lone total"] += 1
            counts["of those named"] += any(x.startswith(f"fitted {planted.split()[1]}") for x in details)
            counts["faults without their cause"] += not details
        else:
            counts["faults without their cause"] += not any(each.startswith(planted) for each in details)
    return counts
