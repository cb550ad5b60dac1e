"""A cache that cannot be read is built again."""

from sadzba.dsl.syntax import cache
from sadzba.dsl.syntax.parser import lark_parser


def test_a_damaged_grammar_cache_is_rebuilt(tmp_path, monkeypatch, capfd):
    monkeypatch.setenv("SADZBA_CACHE", str(tmp_path))
    monkeypatch.setattr(cache, "PREBUILT", tmp_path / "none")
    build, entry = lark_parser.__wrapped__, tmp_path / "grammar.lark-cache"
    expected = build().parse("input a: kW")
    sound = entry.read_bytes()
    for damaged in (b"", sound[:5000], b"\x80garbage\n" * 50, sound.replace(b"input", b"imput"), None):
        entry.unlink()
        if damaged is None:
            entry.mkdir()
        else:
            entry.write_bytes(damaged)
        assert build().parse("input a: kW") == expected
        assert entry.read_bytes() != damaged
    written = entry.stat().st_mtime_ns
    assert build().parse("input a: kW") == expected and entry.stat().st_mtime_ns == written
    assert capfd.readouterr().err == ""
