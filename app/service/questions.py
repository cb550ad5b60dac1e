"""What a request can ask. A context's own inputs are read by the engine, which knows the decision's."""

import base64
from typing import Annotated, Any, Literal, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from sadzba.dsl.errors import SadzbaError, nearest, printable, quoted
from sadzba.meter import Meter
from sadzba.readers.context_file import parse_json
from sadzba.readers.text import decode
from sadzba.service import limits

Language = Literal["en", "sk"]
Number = Annotated[str, Field(max_length=200, description="A decision's number, or its operator's IČO.")]
Context = Annotated[dict[str, Any], Field(description="The customer's data; see `/v1/schema`.")]
Readings = Annotated[
    dict[str, Any] | None, Field(description="A word for each reading not left at its default.")
]
AddOns = Annotated[list[str] | None, Field(max_length=limits.ADDONS, description="Names of known add-ons.")]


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
            fix = "encode the file's bytes as standard, padded Base64, with no prefix"
            raise SadzbaError(f"`{field}.content` is not Base64; {fix}", f"{field}.content") from None
        if len(data) > limit:
            message = f"{quoted(self.name)} is larger than the limit of {limit:,} bytes"
            raise SadzbaError(f"{message}; check that it is the right file", f"{field}.content")
        return data


class MeterUpload(Upload):
    """A meter file, with the options of `sadzba meter`."""

    columns: dict[str, str] | None = Field(None, description="A title for each role, in an unknown layout.")
    unit: str | None = None
    stamps: str | None = None
    timezone: str | None = None
    dates: str | None = None
    sheet: str | None = None
    site: str | None = None
    allow_gaps: bool = False

    def opened(self) -> Meter:
        return Meter(self.read("meter", limits.METER_BYTES), **self.model_dump(exclude={"content"}))


class Site(Question):
    context: Context
    readings: Readings = None
    meter: MeterUpload | None = None

    def opened_meter(self) -> Meter | None:
        return self.meter.opened() if self.meter else None


class DecisionQuestion(InLanguage):
    decision: Number


class TariffQuestion(DecisionQuestion):
    tariff: str | None = Field(None, description="Narrows the answer to what this tariff's bill can use.")


class DiffQuestion(InLanguage):
    old: Number
    new: Number


class ContextQuestion(DecisionQuestion):
    context: Context
    readings: Readings = None


class PricedQuestion(ContextQuestion):
    addons: AddOns = None


class BillQuestion(PricedQuestion):
    explain: bool = Field(False, description="Adds each line's derivation, and the other readings' totals.")


class MeterQuestion(BillQuestion):
    meter: MeterUpload


class SettleQuestion(PricedQuestion):
    rule: str | None = Field(None, description="The settlement to make, where several apply.")


class BatchQuestion(DecisionQuestion):
    contexts: list[Any] = Field(max_length=limits.BATCH_CONTEXTS, description="A context for each site.")
    readings: Readings = None
    addons: AddOns = None


Asked = TypeVar("Asked", bound=Question)
_KINDS = {
    "string_type": "text in quotes",
    "dict_type": "an object of names with their values",
    "model_type": "an object of names with their values",
    "list_type": "a list",
    "bool_type": "true or false",
}


def read_question(kind: type[Asked], raw: bytes | dict[str, str]) -> Asked:
    """From a JSON body, whose numbers keep their written decimals, or from a query's parameters."""
    try:
        return kind.model_validate(parse_json(decode(raw, "the body")) if isinstance(raw, bytes) else raw)
    except ValidationError as invalid:
        faults = invalid.errors()
        # A misspelt name is also a missing one, and the spelling is the better hint.
        fault = next((each for each in faults if each["type"] == "extra_forbidden"), faults[0])
        name = printable(".".join(map(str, fault["loc"])))[:60]
        subject = quoted(name) if name else "the body"
        raise SadzbaError(f"{subject} {_cause(kind, dict(fault))}", name or None) from None


def _cause(kind: type[Question], fault: dict[str, Any]) -> str:
    holder = "this route"
    for part in fault["loc"][:-1]:
        annotation = kind.model_fields[part].annotation if part in kind.model_fields else None
        for inner in (annotation, *get_args(annotation)):
            if isinstance(inner, type) and issubclass(inner, Question):
                kind, holder = inner, f"`{part}`"
    takes = f"{holder} takes " + ", ".join(f"`{each}`" for each in kind.model_fields)
    match fault["type"]:
        case "missing":
            return f"is missing; {takes}"
        case "extra_forbidden":
            guess = nearest(str(fault["loc"][-1]), kind.model_fields)
            return "is not known here; " + (f"did you mean `{guess}`?" if guess else takes)
        case "too_long":
            return f"has more than the limit of {fault['ctx']['max_length']:,} entries; send fewer at a time"
        case "string_too_long":
            return (
                f"is longer than the limit of {fault['ctx']['max_length']:,} characters; check what was sent"
            )
        case "literal_error":
            return f"must be {fault['ctx']['expected']}"
        case expected if expected in _KINDS:
            return f"must be {_KINDS[expected]}"
    return f"cannot be read: {fault['msg']}"
