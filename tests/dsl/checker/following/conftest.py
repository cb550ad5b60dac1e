import pytest

import sadzba


@pytest.fixture
def follow(tmp_path):
    """Writes and loads a follower. Its own text starts on line 3."""

    def load(text, pattern="0177/2025/E", number="0999/2025/E", valid="2016-01-01", **options):
        path = tmp_path / f"{number[:4]}.tariff"
        header = f'decision {number}  follows {pattern}\n  operator "Príklad s.r.o."  valid {valid}\n'
        path.write_text(header + text, encoding="utf-8")
        return sadzba.load(path, **options)

    return load
