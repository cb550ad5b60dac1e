import sadzba
from support import HEADER, JANUARY


def test_the_cache_follows_a_used_file_and_survives_damage(tmp_path, monkeypatch):
    monkeypatch.setenv("SADZBA_CACHE", str(tmp_path / "cache"))
    (tmp_path / "main.tariff").write_text(f"{HEADER}tariffs T1\nuse fee  § 1\n", encoding="utf-8")

    def total(fee):
        (tmp_path / "fee.tariff").write_text(f"charge fee = {fee} EUR")
        return sadzba.load(tmp_path / "main.tariff").bill({"tariff": "T1", **JANUARY}).total

    assert [total(1), total(1), total(2)] == [1, 1, 2]
    (entry,) = (tmp_path / "cache").glob("*.program")
    entry.write_bytes(entry.read_bytes()[:-99])
    assert total(2) == 2
