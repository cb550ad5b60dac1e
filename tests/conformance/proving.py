"""Asks the prover's model of the rules what becomes of one context.

The prover makes no bills. It builds formulas that say when a bill is refused, when a condition fails and
what a value is. Here those formulas are given a context, and must come to what the reference answers.
"""

from fractions import Fraction

from conformance.case import BILL, CHANGE, MONTHS, Disagreement, Refused
from conformance.fast_paths import amounts_of
from conformance.reference import conditions_of
from sadzba import SadzbaError
from sadzba.dsl.builtins import half_up
from sadzba.dsl.core.types import Plain
from sadzba.interpreter.context import choose_readings, read_inputs
from sadzba.interpreter.prover import bills, histories, months
from sadzba.interpreter.prover import operators as op
from sadzba.interpreter.prover import terms as t
from sadzba.interpreter.prover.evaluation import SymbolicScope
from sadzba.interpreter.prover.paths import Hazard, Point, Stop
from sadzba.interpreter.prover.proof import EFFORT
from sadzba.interpreter.prover.search_space import SearchSpace, SymbolicInput

# The refusals that the prover does not tell apart, because none of them is a fault of the rules.
_CODES_OF_STOPS = {
    Stop.MISSING: ["missing_input"],
    Stop.NO_FIGURE: ["missing_input"],
    Stop.REFUSED: ["requirement_failed", "not_stated", "no_rule"],
    Stop.EXCLUDED: ["invalid_period", "outside_validity", "invalid_history", "no_settlement"],
}


def prover(program, questions):
    """With every input known from the start, the formulas come to plain values and need no solver."""
    return [_with_known_inputs(program, question) for question in questions]


def _with_known_inputs(program, question):
    try:
        inputs = read_inputs(program, question.context)
        space = SearchSpace(program)
        space.readings = choose_readings(program, question.readings)
        scope = SymbolicScope(
            space, {name: SymbolicInput(True, op.known(value)) for name, value in inputs.items()}
        )
        bills.price(scope, space.main)
        formulas = _formulas_of_bill(space, scope)
    except SadzbaError as error:
        return Refused([error.code])
    except t.GaveUp:
        return None
    values = _relevant({key: _worked_out(formula) for key, formula in formulas.items()})
    if any(isinstance(value, t.Term) for value in values.values()):
        return None
    return _answer(BILL, values)


def _worked_out(formula):
    """A named value is evaluated where any of its users is, so that `or` is left open for more users."""
    if type(formula) is not t.Term or formula.operator not in ("and", "or"):
        return formula
    join = t.all_of if formula.operator == "and" else t.any_of
    return join(*map(_worked_out, formula.arguments))


def solver(program, questions):
    """With every input unknown, as in a proof. z3 is told the context, and must find just one answer."""
    from sadzba.interpreter.prover.solver import Solver

    try:
        models = {}
        problems = []
        for question in questions:
            size = _size_of(question)
            if size not in models:
                models[size] = _model(program, *size)
            space, unknowns, definitions = models[size]
            problems.append((t.all_of(_is_the_context(space, question), definitions), unknowns))

        search = Solver([premise for premise, _ in problems], EFFORT, exact=True)
        found, other_answers = [], []
        for number, (premise, unknowns) in enumerate(problems):
            if not search.allows([number]):
                raise Disagreement("solver", f"its formulas rule out {questions[number]}")
            values = _relevant({key: search.value(unknown) for key, unknown in unknowns.items()})
            same = t.all_of(*(t.equal(unknowns[key], value) for key, value in values.items()))
            found.append(_answer(questions[number].kind, values))
            other_answers.append(t.all_of(premise, t.negated(same)))

        search = Solver(other_answers, EFFORT, exact=True)
        return [None if search.allows([number]) else answer for number, answer in enumerate(found)]
    except t.GaveUp:
        return [None] * len(questions)


def _size_of(question):
    entries = question.context.get("history" if question.kind == CHANGE else "months", ())
    return question.kind, len(entries)


def _model(program, kind, entries):
    """The prover's model of such contexts, and an unknown for each result, which the solver can be asked."""
    if kind == BILL:
        space = bills.one_bill(program)
        formulas = _formulas_of_bill(space, SymbolicScope(space, space.shape.inputs))
    else:
        if kind == CHANGE:
            space = histories.request_after(program, entries)
        elif kind == MONTHS:
            space = months.two_bills(program)
        else:
            [rule] = program.settlements
            space = months.settled_in_entries(program, rule, entries)
        formulas = _formulas_over_time(space)
    unknowns = {key: t.Unknown(t.REAL if key[0] == "amount" else t.BOOL) for key in formulas}
    definitions = t.all_of(*(t.equal(unknowns[key], formula) for key, formula in formulas.items()))
    return space, unknowns, definitions


def _formulas_of_bill(space, scope):
    formulas = _formulas_of_refusals(space)
    for name, charge in space.program.charges.items():
        aside = space.new_paths(entered=False)
        is_left_out = bills.bill_line(scope, charge, aside)
        formulas["note", f"{name}_not_evaluated", charge.cite] = is_left_out
        with aside.only_if(t.negated(is_left_out)):
            formulas["amount", name] = t.either(is_left_out, 0, scope.rule_value(charge, aside))
    for number, note in enumerate(space.program.notes):
        formulas["note", note.name, note.cite, number] = _comes_to(space, Point(note.condition, True))
    return formulas


def _formulas_over_time(space):
    formulas = _formulas_of_refusals(space)
    for number, (line, condition) in enumerate(conditions_of(space.program)):
        formulas["failed", line.cite, number] = _comes_to(space, Point(condition, False))
    for number, note in enumerate(space.program.notes):
        formulas["note", note.name, note.cite, number] = _comes_to(space, Point(note.condition, True))
    return formulas


def _formulas_of_refusals(space):
    formulas = {("ok",): space.main.ok}
    for stop, codes in _CODES_OF_STOPS.items():
        formulas["refused", stop, *codes] = space.main.stopped_by(stop)
    risks = [place for place in space.arrivals if isinstance(place, Hazard)]
    for code in dict.fromkeys(risk.code for risk in risks):
        is_met = t.any_of(*(_comes_to(space, risk) for risk in risks if risk.code == code))
        formulas["refused", Stop.FAULT, code] = t.all_of(space.main.stopped_by(Stop.FAULT), is_met)
    return formulas


def _comes_to(space, place):
    return t.any_of(*space.arrivals.get(place, ()))


def _relevant(values):
    """After a refusal, the amounts and the conditions mean nothing."""
    if values["ok",] is False:
        return {key: value for key, value in values.items() if key[0] in ("ok", "refused")}
    return values


def _answer(kind, values):
    def holding(aspect):
        return [key[1:] for key, value in values.items() if key[0] == aspect and value]

    if not values["ok",]:
        [(_, *codes)] = holding("refused")
        return Refused(codes)
    assert not holding("refused")
    if kind == MONTHS:
        return {"noted": {key[1] for key in holding("note")}}
    if kind != BILL:
        return {"failed_conditions": {key[0] for key in holding("failed")}}
    cents = {key[1]: half_up(Fraction(value) * 100) for key, value in values.items() if key[0] == "amount"}
    return {"amounts": amounts_of(cents), "note_clauses": [key[:2] for key in holding("note")]}


def _is_the_context(space, question):
    program, shape, context = space.program, space.shape, question.context
    site = {name: value for name, value in context.items() if name not in (*shape.lists, *shape.tables)}
    entries = [entry for name in shape.lists for entry in context[name]]
    parts = [site, *entries, *(context[name] for name in shape.tables)]
    samples = {}
    facts = []
    for inputs, part in zip(shape.parts(), parts, strict=True):
        values = read_inputs(program, part)
        assert values.keys() <= inputs.keys(), f"the prover has no place for all of {part}"
        for name, input_ in inputs.items():
            facts.append(t.equal(input_.given, name in values))
            if name in values:
                value = _as_modelled(values[name], program.inputs[name].type, input_, samples)
                facts.append(op.compare("=", input_.value, value))
    readings = choose_readings(program, question.readings)
    return t.all_of(*facts, *(t.equal(space.readings[name], word) for name, word in readings.items()))


def _as_modelled(value, type_, input_, samples):
    """The prover has a few sample texts that stand for all, since rules can only compare them."""
    if type_ not in (Plain.TEXT, Plain.SCHEDULE):
        return op.known(value)
    seen = samples.setdefault(type_, {})
    return input_.value.values[seen.setdefault(value, len(seen))]
