"""The base of every settings class, and the wording of its errors."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator, model_validator

from obenv.problem import limits
from obenv.problem.units import suggest_key

Positive = Annotated[float, Field(ge=1e-6, le=limits.MAGNITUDE)]
NonNegative = Annotated[float, Field(ge=0, le=limits.MAGNITUDE)]
Share = Annotated[float, Field(ge=0, le=1)]


class Settings(BaseModel):
    """Frozen, finite, and strict about keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    # Stored folders know a scenario by a digest of its JSON, so keys newer than format 1 stay out while at default.
    written_if_changed: ClassVar[tuple[str, ...]] = ()

    def to_json(self) -> dict[str, Any]:
        """The settings as plain values, which `model_validate` reads back."""
        data = self.model_dump(mode="json", exclude_none=True)
        for key, value in self:
            if key in self.written_if_changed and value == type(self).model_fields[key].default:
                del data[key]
            elif isinstance(value, Settings):
                data[key] = value.to_json()
            elif isinstance(value, tuple) and value and isinstance(value[0], Settings):
                data[key] = [part.to_json() for part in value]
            elif isinstance(value, dict):
                data[key] = {name: part.to_json() for name, part in value.items()}
        return data

    def replaced(self, **fields: Any) -> Self:
        """A copy with other `fields`, which is checked. Parts that are settings already are not checked again."""
        return self.model_validate(dict(self) | fields)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f"unknown key {key!r}; {suggest_key(str(key), cls.model_fields)}")
        return data

    @field_validator("*", mode="before")
    @classmethod
    def _no_truth_values(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, bool) and cls.model_fields[str(info.field_name)].annotation is not bool:
            raise ValueError(f"{str(value).lower()} is not a number or a name")
        return value


def describe(error: ValidationError) -> str:
    """The first fault in `error`, as `zones[2].aisles: what is wrong`."""
    fault = error.errors()[0]
    where = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"]).lstrip(".")
    if fault["type"] == "value_error":
        what = str(fault["ctx"]["error"])
    elif fault["type"] == "missing":
        what = "is missing; add it"
    else:
        what = f"{fault['msg'][0].lower()}{fault['msg'][1:]}, not {repr(fault['input'])[:60]}"
    return f"{where}: {what}" if where else what


def plain_values(value: Any) -> Any:
    """`value` with settings, and NumPy's and torch's arrays and numbers, turned into Python's own at any depth."""
    if isinstance(value, int | str) or type(value) is float:
        return value
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_none=True)
    if isinstance(value, Mapping):
        return {key: plain_values(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain_values(entry) for entry in value]
    return value.tolist() if hasattr(value, "tolist") else value
