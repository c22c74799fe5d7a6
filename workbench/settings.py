"""Frozen groups of parameters that are checked when made, with errors in the project's wording."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from workbench.errors import InputError, refuse_unknown

Probability = Annotated[float, Field(ge=0, le=1)]
Significance = Annotated[float, Field(gt=0, lt=1)]


class Settings(BaseModel):
    """Base class for solver parameters, budgets and the tables of a study file."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def parse(cls, values: Mapping[str, Any], kind: str) -> Self:
        """Check `values`; `kind` says what a key is in messages, such as "ga parameter"."""
        refuse_unknown(kind, values, cls.model_fields)
        try:
            return cls(**values)
        except ValidationError as error:
            key = error.errors()[0]["loc"][0]
            demands = [
                detail["msg"].removeprefix("Input should be ").removeprefix("Value error, ")
                for detail in error.errors()
                if detail["loc"][0] == key
            ]
            wanted = " or ".join(dict.fromkeys(demands))
            raise InputError(f"{kind} '{key}' must be {wanted}, not {values[str(key)]!r}") from None

    @field_validator("*", mode="before")
    @classmethod
    def _truth_is_no_number(cls, value: Any, info: Any) -> Any:
        if isinstance(value, bool) and cls.model_fields[info.field_name].annotation is not bool:
            raise ValueError("something other than true or false")
        return value
