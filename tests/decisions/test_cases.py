import pytest

import sadzba
from support import amounts, bundled, cases


@pytest.mark.parametrize("case", cases("bills"), ids=lambda case: f"{case['decision']} {case['name']}")
def test_bill(case):
    decision, expected = bundled(case["decision"]), case["expect"]
    if "refused" in expected:
        with pytest.raises(sadzba.ContextError, match=expected["refused"]) as refusal:
            decision.bill(case["context"], case.get("readings"))
        assert refusal.value.input == expected["refused"]
    else:
        bill = decision.bill(case["context"], case.get("readings"))
        assert {"lines": amounts(bill), "total": str(bill.total)} == expected


@pytest.mark.parametrize("case", cases("changes"), ids=lambda case: case["decision"])
def test_change(case):
    answer = bundled(case["decision"]).check_change(case["context"]).to_dict()
    assert {"allowed": answer["allowed"], "earliest": answer["earliest"]} == case["expect"]
    assert bool(answer["reasons"]) != answer["allowed"]
    assert all(reason["cite"] and reason["message"] for reason in answer["reasons"])
