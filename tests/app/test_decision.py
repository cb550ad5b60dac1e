import pickle

from support import ROOT, bundled

STEEL = ROOT / "examples" / "steel-plant.toml"


def test_a_decision_and_its_bill_can_be_pickled():
    context = {"tariff": "D1", "start": "2023-01-01", "end": "2023-01-31", "energy": 0}
    bill = pickle.loads(pickle.dumps(bundled("0243/2023/E"))).bill(context)
    assert pickle.loads(pickle.dumps(bill)).to_dict()["total"] == "1.32"
