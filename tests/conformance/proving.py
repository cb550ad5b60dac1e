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
from sadzba.interpreter.prover.evaluation import OpenScope
from sadzba.interpreter.prover.flow import Hazard, Point, Stop
from sadzba.interpreter.prover.proof import EFFORT
from sadzba.interpreter.prover.world import Slot, World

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
        world = World(program)
        world.readings = choose_readings(program, question.readings)
        scope = OpenScope(world, {name: Slot(True, op.known(value)) for name, value in inputs.items()})
        bills.price(scope, world.main)
        formulas = _formulas_of_bill(world, scope)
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
            shape = _shape_of(question)
            if shape not in models:
                models[shape] = _model(program, *shape)
            world, unknowns, definitions = models[shape]
            problems.append((t.all_of(_is_the_context(world, question), definitions), unknowns))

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


def _shape_of(question):
    entries = question.context.get("history" if question.kind == CHANGE else "months", ())
    return question.kind, len(entries)


def _model(program, kind, entries):
    """The prover's model of such contexts, and an unknown for each result, which the solver can be asked."""
    if kind == BILL:
        world = bills.one_bill(program)
        formulas = _formulas_of_bill(world, OpenScope(world, world.sketch.inputs))
    else:
        if kind == CHANGE:
            world = histories.request_after(program, entries)
        elif kind == MONTHS:
            world = months.two_bills(program)
        else:
            [rule] = program.settlements
            world = months.settled_in_entries(program, rule, entries)
        formulas = _formulas_over_time(world)
    unknowns = {key: t.Unknown(t.REAL if key[0] == "amount" else t.BOOL) for key in formulas}
    definitions = t.all_of(*(t.equal(unknowns[key], formula) for key, formula in formulas.items()))
    return world, unknowns, definitions


def _formulas_of_bill(world, scope):
    formulas = _formulas_of_refusals(world)
    for name, charge in world.program.charges.items():
        aside = world.flow(entered=False)
        is_left_out = bills.bill_line(scope, charge, aside)
        formulas["note", f"{name}_not_evaluated", charge.cite] = is_left_out
        with aside.only_if(t.negated(is_left_out)):
            formulas["amount", name] = t.either(is_left_out, 0, scope.rule_value(charge, aside))
    for number, note in enumerate(world.program.notes):
        formulas["note", note.name, note.cite, number] = _comes_to(world, Point(note.condition, True))
    return formulas


def _formulas_over_time(world):
    formulas = _formulas_of_refusals(world)
    for number, (line, condition) in enumerate(conditions_of(world.program)):
        formulas["failed", line.cite, number] = _comes_to(world, Point(condition, False))
    for number, note in enumerate(world.program.notes):
        formulas["note", note.name, note.cite, number] = _comes_to(world, Point(note.condition, True))
    return formulas


def _formulas_of_refusals(world):
    formulas = {("ok",): world.main.ok}
    for stop, codes in _CODES_OF_STOPS.items():
        formulas["refused", stop, *codes] = world.main.stopped_by(stop)
    risks = [place for place in world.arrivals if isinstance(place, Hazard)]
    for code in dict.fromkeys(risk.code for risk in risks):
        is_met = t.any_of(*(_comes_to(world, risk) for risk in risks if risk.code == code))
        formulas["refused", Stop.FAULT, code] = t.all_of(world.main.stopped_by(Stop.FAULT), is_met)
    return formulas


def _comes_to(world, place):
    return t.any_of(*world.arrivals.get(place, ()))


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


def _is_the_context(world, question):
    program, sketch, context = world.program, world.sketch, question.context
    site = {name: value for name, value in context.items() if name not in (*sketch.lists, *sketch.tables)}
    entries = [entry for name in sketch.lists for entry in context[name]]
    parts = [site, *entries, *(context[name] for name in sketch.tables)]
    samples = {}
    facts = []
    for slots, part in zip(sketch.parts(), parts, strict=True):
        values = read_inputs(program, part)
        assert values.keys() <= slots.keys(), f"the prover has no place for all of {part}"
        for name, slot in slots.items():
            facts.append(t.equal(slot.given, name in values))
            if name in values:
                value = _as_modelled(values[name], program.inputs[name].type, slot, samples)
                facts.append(op.compare("=", slot.value, value))
    readings = choose_readings(program, question.readings)
    return t.all_of(*facts, *(t.equal(world.readings[name], word) for name, word in readings.items()))


def _as_modelled(value, type_, slot, samples):
    """The prover has a few sample texts that stand for all, since rules can only compare them."""
    if type_ not in (Plain.TEXT, Plain.SCHEDULE):
        return op.known(value)
    seen = samples.setdefault(type_, {})
    return slot.value.values[seen.setdefault(value, len(seen))]
