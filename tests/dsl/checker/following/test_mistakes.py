"""A mistake is reported at the author's own line, with what to do about it."""

import pytest
from translation import translated

from sadzba.dsl.checker.warnings import find_warnings
from sadzba.dsl.errors import DecisionError
from sadzba.loading.loader import load_text

FOLLOWS = 'decision 0999/2025/E follows 0177/2025/E operator "A" valid 2025-01-01\n'
AMENDS = "decision 0999/2025/E amends 0177/2025/E valid 2025-01-01\n"
KEEP = "keep tariffs X2, X3-C2\nunchanged others\n"
LOSSES = "replace rates loss_rate in €/kWh by tariff\n"


def errors_of(text):
    with pytest.raises(DecisionError) as refusal:
        load_text(text)
    return translated(refusal.value.diagnostics)


@pytest.mark.parametrize(
    ("line", "message", "fix"),
    [
        ("keep tariffs x2", "`x2` is not a tariff of 0177/2025/E", "did you mean `X2`?"),
        ("tariffs X2, X3-C2", "already has the tariff X2", "keep tariffs"),
        ("renumber A.I.9 to A.I.7", "no rule of 0177/2025/E cites `A.I.9`", "A.I.6, A.I.7"),
        ("renumber A.I.7.1 to B, A.I.7.1 to C", "already renumbered", "remove one"),
        ("renumber § A.I.7 to § A.I.8", "no § before it", "renumber A.I.7 to A.I.8"),
        ("rename tariff X3-C2 to x2", "already a tariff `x2`", "another name"),
        ("drop trial", "not a regime", "did you mean `trial_runs`?"),
        ("drop X3-C2", "takes regimes, not tariffs", "keep tariffs"),
        ("drop 2025-08-01", "names the day 2025-08-01", "remove it"),
        ("repeal heating", "not among the value names", "`drop heating`"),
        ("repeal adapt", "still used", "`drop adapt`"),
        ("unchanged loss_rates", "not a price", "did you mean `loss_rate`?"),
        ("capacitive_rate = 0,05 €/kVArh", "is a price of 0177/2025/E", "`replace`"),
        ("replace capacitive = 0,05 €/kVArh", "not among", "did you mean `capacitive_rate`?"),
    ],
)
def test_an_error_of_a_follower(line, message, fix):
    [error] = errors_of(f"{FOLLOWS}{line}\n{KEEP}")
    assert (error.position.file, error.position.line) == ("draft.tariff", 2)
    assert message in error.message
    assert fix in error.fix
    assert error.message.slovak != error.message


@pytest.mark.parametrize("header", [FOLLOWS, AMENDS])
@pytest.mark.parametrize(
    ("line", "rule", "fix"),
    [
        ("replace adapt_fee = 35 €", "charge site_fee = adapt_fee * billed_months", "was in €/month"),
        ("replace power_factor_assumed = 3 kW", "power_factor_assumed", "was in"),
        ("loss_rate = 0,01 €/kWh", "rates by tariff", "`replace`"),
        ("tariffs X5", "rates", "add the row"),
    ],
)
def test_a_shared_rule_that_fails_is_context(header, line, rule, fix):
    errors = errors_of(f"{header}{line}\n")
    assert {(each.position.file, each.position.line) for each in errors} == {("draft.tariff", 2)}
    assert len(errors) <= 3
    assert errors[0].message.startswith("with this, the rule at ")
    assert rule in errors[0].fix
    assert fix in errors[0].fix


def test_what_a_shared_file_lacks_is_reported_at_its_use():
    errors = errors_of('decision 1/2025/E operator "A" valid 2025-01-01\ntariffs T1\nuse common/site\n')
    assert {(each.position.file, each.position.line) for each in errors} == {("draft.tariff", 3)}
    assert "`tariff_level` is not defined" in " ".join(each.message for each in errors)


def test_a_mistake_of_the_amended_file_stays_there(tmp_path):
    base = (
        'decision 1/2025/E operator "A" valid 2025-01-01\nuse common/period\ntariffs T1\nfee = 1 € + 1 kW\n'
    )
    (tmp_path / "base.tariff").write_text(base, encoding="utf-8")
    with pytest.raises(DecisionError, match=r"^\S*base.tariff:4:"):
        load_text("decision 2/2025/E amends 1/2025/E valid 2025-02-01\n", folder=tmp_path)


@pytest.mark.parametrize(
    ("text", "message", "fix"),
    [
        (f"{FOLLOWS}{KEEP}{LOSSES}| X4-D1 | 0,01 |", "X4-D1 is not kept", "keep tariffs"),
        (f"{FOLLOWS}{KEEP}{LOSSES}| X2 | - |", "this dash removes `loss_rate`", "give the figure"),
        (f"{FOLLOWS}{KEEP}{LOSSES}| X2 | 3,1 |", "from 3,0828 €/MWh to 3,1 €/kWh", "its unit"),
        (f"{FOLLOWS}{KEEP}replace unmetered_fee = 1 €/month", "no tariff or regime", "remove it"),
        (f"{FOLLOWS}{KEEP}loss_rates = 1 €/MWh", "no rule uses", "`replace` `loss_rate`"),
        (f"{FOLLOWS}keep tariffs X2-N\nunchanged others", "needs the tariff X2", "repeal settlement"),
        (f'{FOLLOWS}  ico "00635081"\n{KEEP}', "the IČO of 0177/2025/E", "`amends`"),
        (f"{AMENDS}replace minimum_rk_share = 30", "from 50 % to 30", "its unit"),
        (f'{AMENDS}  operator "Iná s.r.o."', "for the customers of IKA TRANS", "`follows 0177/2025/E`"),
    ],
)
def test_a_warning(text, message, fix):
    warning = find_warnings(load_text(text))[0]
    assert message in warning.message
    assert fix in warning.fix


@pytest.mark.parametrize("field", ['operator "IKA TRANS spol. s r. o."', 'operator "Nová" ico "00635081"'])
def test_the_same_operator_spelt_otherwise_gets_no_warning(field):
    assert find_warnings(load_text(f"{AMENDS}  {field}")) == []


def test_an_amendment_with_another_ico_is_sent_to_follows():
    [error] = errors_of(f'{AMENDS}  ico "00000007"')
    assert "`follows 0177/2025/E`" in error.fix
    assert "leave" not in error.fix
