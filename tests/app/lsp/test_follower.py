import pytest

from editor import CURSOR

FOLLOWER = 'decision 0999/2025/E  follows 0177/2025/E  operator "A"  valid 2025-01-01\nunchanged others\n'


@pytest.mark.parametrize(
    ("line", "offered", "not_offered"),
    [
        ("ren‸", "renumber rename", "energy"),
        ("keep tariffs X2, ‸", "X3-C2 X4-D1", "energy"),
        ("drop heating, ‸", "trial_runs adapt", "energy"),
        ("unchanged ‸", "others loss_rate capacitive_rate", "X2"),
        ("replace ‸", "blind_household_fee price rates", "X2"),
    ],
)
def test_completion(editor, park, line, offered, not_offered):
    found = set(editor.completions(park, FOLLOWER + line))
    assert (set(offered.split()) - found, set(not_offered.split()) & found) == (set(), set())


def test_a_hover_shows_a_price_and_a_regime(editor, park):
    price = editor.hover(park, f"{FOLLOWER}unchanged capacitive{CURSOR}_rate")
    assert "price, €/kVArh" in price
    assert "0.0485" in price
    assert "Režim vykurovania" in editor.hover(park, f"{FOLLOWER}drop adapt, hea{CURSOR}ting")
