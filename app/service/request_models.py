"""The fields of each request. A context's own inputs are read by the engine, which knows the decision's.

The classes' names are those of the schemas in OpenAPI, from which clients are generated, so they stay.
"""

import base64
from decimal import Decimal
from typing import Annotated, Any, Literal, TypeVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import ErrorDetails

from sadzba.dsl.errors import Code, SadzbaError, nearest, printable, quoted, tr
from sadzba.meter import Meter
from sadzba.readers.context_file import parse_json
from sadzba.readers.text import decode
from sadzba.service import limits
from sadzba.wording import grouped

Language = Literal["en", "sk"]
Number = Annotated[str, Field(max_length=200, description="A decision's number, or its operator's IČO.")]
Context = Annotated[dict[str, Any], Field(description="The customer's data; see `/v1/schema`.")]
Readings = Annotated[
    dict[str, Any] | None, Field(description="A word for each reading not left at its default.")
]
AddOns = Annotated[list[str] | None, Field(max_length=limits.ADDONS, description="Names of known add-ons.")]
AddOnsInAddress = Annotated[
    list[str] | None,
    Field(max_length=limits.ADDONS, description="Add-ons whose inputs to include, parted by commas."),
    BeforeValidator(lambda text: [name.strip() for name in text.split(",")]),
    WithJsonSchema({"type": "string"}),
]
_TITLE, _TITLES = TypeAdapter(str), TypeAdapter(list[str])
# Not a union, whose refusal would name each of its members as if it were a field.
Titles = Annotated[
    Any,
    BeforeValidator(lambda x: (_TITLES if isinstance(x, list) else _TITLE).validate_python(x, strict=True)),
    WithJsonSchema({"anyOf": [{"type": "string"}, {"type": "array", "items": {"type": "string"}}]}),
]
Multiplier = Annotated[
    Any, WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string"}, {"type": "null"}]})
]
# JSON's numbers are read as decimals. What is no whole number is left for the engine to refuse.
WholeNumber = Annotated[
    Any,
    BeforeValidator(lambda x: int(x) if isinstance(x, Decimal) and x.adjusted() < 9 and x == int(x) else x),
    WithJsonSchema({"anyOf": [{"type": "integer"}, {"type": "null"}]}),
]


class Question(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _without_unset(cls, fields: Any) -> Any:
        """Many clients send null for a field that is not set, and PHP sends [] for an empty object."""
        if not isinstance(fields, dict):
            return fields
        return {
            name: value
            for name, value in fields.items()
            if value is not None and (value != [] or name in ("context", "contexts"))
        }


class InLanguage(Question):
    lang: Language = "en"


class Upload(Question):
    name: str = Field("the file", max_length=255, description="What messages call the file.")
    content: str = Field(description="The file's bytes, in Base64.")

    def read(self, field: str, limit: int) -> bytes:
        try:
            data = base64.b64decode("".join(self.content.split()), validate=True)
        except ValueError:
            message = tr(
                "`{field}` is not Base64; encode the file's bytes as standard, padded Base64, with no prefix",
                field=f"{field}.content",
            )
            raise SadzbaError(message, f"{field}.content", code="invalid_request") from None
        if len(data) > limit:
            message = tr(
                "{file} is larger than the limit of {limit} bytes; check that it is the right file",
                file=quoted(self.name),
                limit=grouped(limit),
            )
            raise SadzbaError(message, f"{field}.content", code="limit_exceeded")
        return data


class MeterUpload(Upload):
    """A meter file, with the options of `sadzba meter`."""

    columns: dict[str, Titles] | None = Field(
        None, description="A title for each role, in an unknown layout. The columns of a list are added."
    )
    unit: str | None = None
    stamps: str | None = None
    timezone: str | None = None
    dates: str | None = None
    sheet: str | None = None
    site: str | None = None
    allow_gaps: bool = False
    cumulative: bool | None = Field(None, description="Whether the values are readings of a register.")
    multiplier: Multiplier = Field(None, description="A metering transformer's ratio, or -1.")
    layout: str | None = Field(None, description="The text of a layout file, for the options not given.")

    def opened(self) -> Meter:
        # As bytes, since `Meter` would take text for a path on this machine.
        layout = None if self.layout is None else self.layout.encode(errors="replace")
        options = self.model_dump(exclude={"content", "layout"})
        return Meter(self.read("meter", limits.METER_BYTES), layout=layout, **options)


class Site(Question):
    context: Context
    readings: Readings = None
    meter: MeterUpload | None = None

    def opened_meter(self) -> Meter | None:
        return self.meter.opened() if self.meter else None


class DecisionQuestion(InLanguage):
    decision: Number
    fingerprint: str | None = Field(None, max_length=200, description="409 unless the rules have this one.")


class TariffQuestion(DecisionQuestion):
    tariff: str | None = Field(None, description="Narrows the answer to what this tariff's bill can use.")
    addons: AddOnsInAddress = None


class DiffQuestion(InLanguage):
    old: Number
    new: Number


class ContextQuestion(DecisionQuestion):
    context: Context
    readings: Readings = None


class ChangeQuestion(ContextQuestion):
    explain: bool = Field(False, description="Adds in words why each rule was kept or broken.")


class PricedQuestion(ContextQuestion):
    addons: AddOns = None


class BillQuestion(PricedQuestion):
    explain: bool = Field(False, description="Adds the lines in words, their derivation, and other readings.")


class MeterQuestion(BillQuestion):
    meter: MeterUpload


class SettleQuestion(PricedQuestion):
    meter: MeterUpload | None = None
    rule: str | None = Field(None, description="The settlement to make, where several apply.")
    explain: bool = Field(False, description="Adds in words how the figures and corrections came about.")


class AdviceOptions(Site):
    only: dict[str, Any] | None = Field(None, description="For an input, the list of words to choose among.")
    margin: Multiplier = Field(None, description="Plans for peaks that are this many percent higher.")
    max_changes: WholeNumber = Field(None, description="The most requests to send.")
    year: WholeNumber = Field(None, description="Moves the months, so that the first lies in this year.")


class AdviceQuestion(AdviceOptions, PricedQuestion):
    pass


class BatchQuestion(DecisionQuestion):
    contexts: list[Any] = Field(max_length=limits.BATCH_CONTEXTS, description="A context for each site.")
    readings: Readings = None
    addons: AddOns = None


Model = TypeVar("Model", bound=Question)


def parse_request(kind: type[Model], raw: bytes | dict[str, str]) -> Model:
    """From a JSON body, whose numbers keep their written decimals, or from a query's parameters."""
    try:
        return kind.model_validate(parse_json(decode(raw, tr("the body"))) if isinstance(raw, bytes) else raw)
    except ValidationError as invalid:
        faults = invalid.errors()
        # A misspelt name is also a missing one, and the spelling is the better hint.
        fault = next((each for each in faults if each["type"] == "extra_forbidden"), faults[0])
        name = printable(".".join(map(str, fault["loc"])))[:60]
        subject = quoted(name) if name else tr("the body")
        code: Code = "limit_exceeded" if fault["type"].endswith("too_long") else "invalid_request"
        raise SadzbaError(_explained(subject, kind, fault), name or None, code=code) from None


def _explained(subject: str, kind: type[Question], fault: ErrorDetails) -> str:
    """One of pydantic's findings as a sentence with the fix."""
    holder, fields = _holder_of(kind, fault["loc"])
    takes = tr("{holder} takes {fields}", holder=holder, fields=", ".join(f"`{each}`" for each in fields))
    match fault["type"]:
        case "missing":
            return tr("{field} is missing; {fix}", field=subject, fix=takes)
        case "extra_forbidden":
            guess = nearest(str(fault["loc"][-1]), fields)
            fix = tr("did you mean {guess}?", guess=f"`{guess}`") if guess else takes
            return tr("{field} is not known here; {fix}", field=subject, fix=fix)
        case "too_long":
            return tr(
                "{field} has more than the limit of {limit} entries; send fewer at a time",
                field=subject,
                limit=grouped(fault["ctx"]["max_length"]),
            )
        case "string_too_long":
            return tr(
                "{field} is longer than the limit of {limit} characters; check what was sent",
                field=subject,
                limit=grouped(fault["ctx"]["max_length"]),
            )
        case "literal_error":
            return tr("{field} must be {expected}", field=subject, expected=fault["ctx"]["expected"])
        case "string_type":
            return tr("{field} must be text in quotes", field=subject)
        case "dict_type" | "model_type":
            return tr("{field} must be an object of names with their values", field=subject)
        case "list_type":
            return tr("{field} must be a list", field=subject)
        case "bool_type":
            return tr("{field} must be true or false", field=subject)
    return tr("{field} cannot be read: {cause}", field=subject, cause=fault["msg"])


def _holder_of(kind: type[Question], path: tuple[int | str, ...]) -> tuple[str, list[str]]:
    """The innermost object on the way to a field, as a message names it, and the fields that it takes."""
    holder: str = tr("this route")
    for part in path[:-1]:
        field = kind.model_fields.get(str(part))
        annotation = field.annotation if field else None
        for inner in (annotation, *get_args(annotation)):
            if isinstance(inner, type) and issubclass(inner, Question):
                kind, holder = inner, f"`{part}`"
    return holder, list(kind.model_fields)
