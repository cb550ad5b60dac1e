"""The fields of each answer, for OpenAPI. Tests hold the real answers to them."""

from datetime import date
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field

from sadzba.dsl.errors import Code

Amount = Annotated[str, Field(pattern=r"^-?\d+\.\d\d$", description="Euros, with two decimals.")]
Exact = Annotated[str, Field(pattern=r"^-?\d+(\.\d+)?$", description="A decimal number.")]
Fingerprint = Annotated[
    str, Field(description="Names the rules: with the same ones, a context gives the same result.")
]


class Refusal(BaseModel):
    # Not an enum, with which a generated client would fail on a code that a later release adds.
    code: str = Field(
        description="The kind of refusal, which outlasts any rewording. Later releases may add codes.",
        examples=list(get_args(Code)),
    )
    message: str
    input: str | None = Field(description="The input or field most at fault.")
    cite: str | None = Field(description="The decision's clause.")


class Refused(BaseModel):
    error: Refusal


class Remark(BaseModel):
    name: str | None
    cite: str | None
    message: str


class Line(BaseModel):
    name: str
    label: str
    amount: Amount
    cite: str
    arithmetic: str
    quantity: Exact | None = None
    unit: str | None = None
    rate: Exact | None = None
    rate_unit: str | None = None


class Step(BaseModel):
    name: str
    value: str
    origin: str
    formula: str | None
    arithmetic: str | None
    because: str | None
    cite: str | None
    place: str | None
    version: str | None
    steps: list["Step"]


class Alternative(BaseModel):
    reading: str
    question: str | None
    cite: str | None
    chosen: str
    alternative: str
    total: Amount | None
    difference: Amount | None
    refusal: str | None


class Sentence(BaseModel):
    text: str
    cite: str | None


class Passage(BaseModel):
    name: str | None
    title: str
    amount: Amount | None
    cite: str | None
    sentences: list[Sentence]


class Explanation(BaseModel):
    words: list[Passage]
    lines: list[Step]
    alternatives: list[Alternative]


class Outcome(BaseModel):
    decision: str
    id: str | None


class Priced(Outcome):
    start: date
    end: date
    currency: Literal["EUR"]
    total: Amount


class Bill(Priced):
    tariff: str
    lines: list[Line]
    notes: list[Remark]
    readings: dict[str, str]
    fingerprint: Fingerprint
    explanation: Explanation | None = None


class Bills(BaseModel):
    bills: list[Bill]


class Batch(BaseModel):
    results: list[Bills | Refused] = Field(description="One for each context, in their order.")


class Verdict(Outcome):
    effective: date
    allowed: bool
    earliest: date | None
    reasons: list[Remark]
    documents: list[Remark]
    effects: list[Remark]
    notes: list[Remark]
    fingerprint: Fingerprint
    explanation: Explanation | None = None


class Correction(BaseModel):
    name: str
    label: str
    billed: Amount
    due: Amount
    amount: Amount


class SettledMonth(BaseModel):
    start: date
    end: date
    lines: list[Correction]


class Figure(BaseModel):
    name: str
    label: str
    value: str | bool
    shown: str


class Settlement(Priced):
    name: str
    label: str
    cite: str | None
    held: bool
    deadline: date | None
    deadline_cite: str | None
    reasons: list[Remark]
    figures: list[Figure]
    notes: list[Remark]
    lines: list[Correction]
    months: list[SettledMonth]
    fingerprint: str
    explanation: Explanation | None = None


class Cause(BaseModel):
    kind: str = Field(description="Such as `reading` or `missing_line`. `fitted` is a hint, and no finding.")
    names: list[str] = Field(description="The readings, version, add-on, lines, input or rate.")
    values: list[str] = Field(description="For each of those, the value that the invoice implies, if any.")
    unit: str | None
    message: str


class InvoiceLine(BaseModel):
    name: str
    label: str
    invoiced: Amount | None
    billed: Amount
    difference: Amount | None


class Reconciliation(BaseModel):
    id: str | None
    start: date
    end: date
    status: Literal["agrees", "differs"]
    invoiced: Amount
    total: Amount
    difference: Amount
    cause: str | None
    kind: str | None = Field(description="That of the causes, or `several` or `unknown`.")
    causes: list[Cause]
    lines: list[InvoiceLine]


Inputs = Annotated[dict[str, str | bool], Field(description="Inputs, as a context gives them.")]


class PlannedMonth(BaseModel):
    start: date
    end: date
    contract: Inputs
    message: str
    peak: Exact | None
    capacity: Exact | None = Field(description="The quantity chosen, in the peak's unit.")
    penalties: Amount
    total: Amount
    current_total: Amount | None


class PlannedRequest(BaseModel):
    effective: date
    submitted: date = Field(description="The last day to ask for it.")
    cite: str | None
    values: Inputs
    message: str
    documents: list[Remark]


class Plan(BaseModel):
    name: str
    message: str
    cite: str | None
    total: Amount
    total_higher: Amount | None = Field(description="If the peaks come out 10 % higher.")
    total_lower: Amount | None = Field(description="If the peaks come out 10 % lower.")
    history: list[Inputs]


class Advice(BaseModel):
    decision: str
    id: str | None
    currency: Literal["EUR"]
    total: Amount
    current_total: Amount | None = Field(
        description="The cost of changing nothing, where there is a contract."
    )
    saving: Amount | None
    history: list[Inputs] = Field(description="The given history, with the advised entries after it.")
    proved: bool = Field(description="If false, this is only the best plan found; the first note says why.")
    unit: str | None
    months: list[PlannedMonth]
    requests: list[PlannedRequest]
    settlements: list[Settlement]
    comparisons: list[Plan]
    suggestions: list[Plan]
    notes: list[Remark]


class Summary(BaseModel):
    decision: str
    operator: str
    ico: str | None
    issued: date | None
    valid_from: date
    valid_to: date | None
    amends: str | None
    follows: str | None
    partial_from: str | None
    tariffs: list[str]


class Listed(Summary):
    fingerprint: Fingerprint


class Decisions(BaseModel):
    decisions: list[Listed]
    broken: list[Refusal] = Field(description="What is wrong with each file that cannot be used.")


class Change(BaseModel):
    model_config = ConfigDict(extra="allow")

    kind: str
    name: str
    old: str | None
    new: str | None
    unit: str | None
    percent: str | None
    sentence: str = Field(description="The change in words.")


class Diff(BaseModel):
    old: Summary
    new: Summary
    changes: list[Change]
    editorial: list[Change] = Field(description="Renumbered clauses and reworded texts.")
    report: list[dict[str, Any]] = Field(description="What a customer would notice, in sections.")


class Reload(BaseModel):
    status: Literal["ok", "failed"] = Field(description="After `failed`, the old decisions are still in use.")
    time: str
    broken: list[str] = Field(description="The names of the files with mistakes; the log has these.")


class Health(BaseModel):
    status: Literal["ok"]
    version: str
    decisions: int
    broken: int
    reload: Reload | None
