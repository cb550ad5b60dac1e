"""The command's flags, and the names and fingerprints of decisions, as a user can see them."""

import click

import sadzba
from released.doors import HERE, json_lines, run, stored
from sadzba.cli import main

BUNDLED = ("0329/2016/E", "0157/2019/E", "0243/2023/E", "0148/2023/E", "0177/2025/E")


def parameters(name):
    """Each flag, and each argument by its place, with what it takes."""
    command = main.get_command(click.Context(main), name)
    found = {}
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    for place, argument in enumerate(arguments, 1):
        found[f"argument {place}"] = {"required": argument.required, "many": argument.nargs == -1}
    for option in command.params:
        if isinstance(option, click.Option):
            described = {"required": option.required, "many": option.multiple, "flag": option.is_flag}
            if isinstance(option.type, click.Choice):
                described["choices"] = list(option.type.choices)
            if type(option.default) in (int, str) and not option.is_flag:
                described["default"] = option.default
            found |= dict.fromkeys(option.opts, described)
    return found


def statement_names(number):
    """What an amendment can name, such as `value loss_rate` or `change rk_type to 12m`."""
    rules = json_lines(run("show", number, "--rules", "--json").stdout)
    return {f"{each['subject']} {each['name']}" for each in rules if each["name"]}


_ADDONS = (HERE / "addons" / "vat.tariff", HERE / "addons" / "system.tariff")
_QUANTITIES = "x power current voltage energy load reactive_power reactive rating hours duration term price"
_FORMULAS = dict.fromkeys([*_QUANTITIES.split(), "deposit", "density", "frequency"], 1)
_HOUSEHOLD = {"tariff": "X4-D1", "energy": 1}
_UNMETERED = {"tariff": "C9", "unmetered_use": "occasional"}
_CONTRACT = {"tariff": "T1", "rk": 100, "energy": 1}
# For each decision: a day that it can bill, and a context.
FINGERPRINTED = {
    "0157/2019/E": ("2019-07-01", _UNMETERED),
    "0329/2016/E": ("2016-09-01", _UNMETERED),
    "copies/9157-2019-E": ("2019-07-01", _UNMETERED),
    "copies/9329-2016-E": ("2016-09-01", _UNMETERED),
    "copies/9243-2023-E": ("2023-07-01", _UNMETERED),
    "copies/9243-2023-E with add-ons": ("2023-07-01", _UNMETERED),
    "copies/9244-2024-E": ("2024-07-01", _UNMETERED),
    "copies/9148-2023-E": ("2023-07-01", _HOUSEHOLD),
    "copies/9177-2025-E": ("2025-07-01", _HOUSEHOLD),
    "language/formulas": ("2026-07-01", {**_FORMULAS, "tariff": "T1", "day": "2026-07-01"}),
    "language/tables": ("2026-07-01", {"tariff": "T1"}),
    "language/contracts": ("2026-07-01", _CONTRACT),
    "language/replacing": ("2026-07-01", _CONTRACT),
    "language/repealing": ("2027-07-01", _CONTRACT),
    "language/partial": ("2025-07-01", _CONTRACT),
}


def fingerprint(name):
    if name in BUNDLED:
        decision = sadzba.load(name)
    elif name.endswith(" with add-ons"):
        decision = stored(name.split()[0], *_ADDONS)
    else:
        decision = stored(name)
    day, context = FINGERPRINTED[name]
    return decision.bill({**context, "start": day, "end": day}).fingerprint
