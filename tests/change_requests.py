"""Sites and requests that the tests of change rules share."""

from datetime import date, timedelta

from support import bundled

VN = {"tariff": "X2", "mrk": 1000, "rk": 600, "rk_type": "12m"}
MONTHLY = VN | {"rk_type": "1m"}
BREAKER = {"breaker": 100, "phases": 3}
WEST_NN, EAST_NN, CENTRAL = ({"tariff": each, **BREAKER} for each in ("C2-X3", "X3-C2", "C2"))
METERED = {"metering": "A"}
ADAPT = {"rk_type": "adapt"}
TRIAL = {"trial": "capacity"}
NEW_SITE = {"tariff": "X2", "mrk": 1000, "rk_type": "1m", "new_site": True}


def verdict(number, history, effective, request):
    """`history` maps each day to its entry. A request is submitted 40 days ahead unless it says otherwise."""
    submitted = date.fromisoformat(effective) - timedelta(days=40)
    entries = [{"start": day, **entry} for day, entry in history.items()]
    context = {"history": entries, "request": {"submitted": submitted, "effective": effective, **request}}
    return bundled(number).check_change(context)
