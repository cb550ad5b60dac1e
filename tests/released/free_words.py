"""Files in which words that a later syntax might want stand as a user's own names."""

import sadzba

WORDS = """
    abs follows keep renumber others rename drop price prices season seasons tier tiers last assumed subtotal
    choose words rest all except_when otherwise like same based inherits remove move clause cap floor ceiling
    clamp between during until per step steps block blocks scale zone holiday holidays weekday workday
    includes include import define let function formula rule means explain says text title unit units
    optional required assume assumes warn warning check verify source version credit discount refund fee
    tax net gross total_due prorate prorated days_in_month year_of day_of end_of_year mod sign power sqrt
    split share cumulative running first next current any none both either plan advise options cost option
    group alias called with without over across in_force applies only_for new old override stated fixed
""".split()  # noqa: SIM905

HEADER = 'decision {} operator "Slová s.r.o." valid 2026-01-01 to 2026-12-31\nuse common/period\n'


def _each(template):
    return "".join(template.format(word=word, n=n) + "\n" for n, word in enumerate(WORDS, 1))


# In each file, the word in place n makes the line `line_n` come to n €.
FILES = {
    "values": HEADER.format("9011/2026/E")
    + "tariffs T1\n"
    + _each("{word} = {n} €\ncharge line_{n} = {word}  § 1\n  only when {word} > 0"),
    "inputs": HEADER.format("9012/2026/E")
    + "tariffs T1\n"
    + _each("input {word}: €  default {n} €\ncharge line_{n} = max({word}, 0)  § 1"),
    "words": HEADER.format("9013/2026/E")
    + f"tariffs T1\ninput chosen: {', '.join(WORDS)}  default abs\n"
    + _each("charge line_{n} = {n} €  § 1\n  only when chosen is {word} or chosen not in ({word})"),
    "tables": HEADER.format("9014/2026/E")
    + "tariffs T1\n"
    + _each("rates {word} in € by tariff\n  | T1 | {n} |\ncharge line_{n} = {word}(tariff: T1)  § 1"),
    "replaced": "decision 9015/2026/E amends 9011/2026/E valid 2026-02-01\n"
    + _each("replace {word} = 0 €\nextend {word} except when end > start: {n} €"),
    "repealed": "decision 9016/2026/E amends 9011/2026/E valid 2026-02-01\n"
    + _each("repeal {word}\n{word} in € = {n} €"),
    "unchanged": "decision 9017/2026/E partial from 9011/2026/E valid 2026-01-01 to 2026-12-31\n"
    + _each("unchanged {word}"),
}


def bill_under(name, folder):
    for each, text in FILES.items():
        (folder / f"{each}.tariff").write_text(text, encoding="utf-8")
    context = {"tariff": "T1", "start": "2026-03-01", "end": "2026-03-31"}
    return sadzba.load(folder / f"{name}.tariff").bill(context)
