import sadzba
from sadzba import catalogue
from support import HEADER


def test_only_the_latest_sets_of_addons_are_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(catalogue, "KEPT_WITH_ADDONS", 2)
    (tmp_path / "own.tariff").write_text(f"{HEADER}tariffs T1\ncharge fee = 1 €  § 1\n", encoding="utf-8")
    for name in "abc":
        (tmp_path / f"{name}.tariff").write_text(
            f"addon {name}\ncharge {name} = 1 €  § 1\n", encoding="utf-8"
        )
    own = sadzba.Catalogue(tmp_path)
    plain, a, b, c = (own.open(tmp_path / "own.tariff", addons) for addons in ([], "a", "b", "c"))
    again = [own.open(tmp_path / "own.tariff", addons) for addons in ([], "c", "b", "a")]
    assert [one is other for one, other in zip(again, (plain, c, b, a), strict=True)] == [True] * 3 + [False]
