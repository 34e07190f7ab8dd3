"""JSON that another program wrote, checked against a model of the parts that are used."""

import json
import re
from collections.abc import Sequence
from typing import Annotated, Any, TypeVar

import numpy as np
import shapely
from pydantic import (
    AliasChoices,
    AliasPath,
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from shapely.geometry.base import BaseGeometry

from engine.base.errors import InputError
from engine.scene.shapes import FARTHEST

DEEPEST = 50
MOST_VALUES = 2_000_000
Coordinate = Annotated[float, Field(ge=-FARTHEST, le=FARTHEST)]
Amount = Annotated[float, Field(ge=0, le=1e9)]
_STRING = re.compile(r'"(?:[^"\\]|\\.)*+"?', re.DOTALL)


class Model(BaseModel):
    """Unknown keys are passed over, and null stands for the default."""

    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, data: Any) -> Any:
        return {k: v for k, v in data.items() if v is not None} if isinstance(data, dict) else data


Checked = TypeVar("Checked", bound=Model)


def at(*paths: str, default: Any = ...) -> Any:
    """A field that takes the first of those dotted keys that is there."""
    choices = (AliasPath(*path.split(".")) for path in paths)
    return Field(default, validation_alias=AliasChoices(*choices))


def parse_json(text: str, source: object) -> dict[str, Any]:
    if not text.strip():
        raise InputError(f"{source}: the file is empty; export it again")
    signs = np.frombuffer(_STRING.sub("", text).encode(errors="replace"), np.uint8)
    opens, closes = (np.isin(signs, list(pair)) for pair in (b"[{", b"]}"))
    if (signs == ord(",")).sum() + opens.sum() > MOST_VALUES:
        raise InputError(f"{source}: there are more than {MOST_VALUES:,} values; simplify the plan")
    if np.where(opens[opens | closes], 1, -1).cumsum(dtype=np.int32).max(initial=0) > DEEPEST:
        raise InputError(f"{source}: brackets nest more than {DEEPEST} deep; export it again")
    try:
        data = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}: this is not JSON ({error.msg.lower()}); "
            "check the commas, quotes and brackets there, or export it again"
        ) from error
    except ValueError as error:
        raise InputError(f"{source}: a number has thousands of digits; shorten it") from error
    if not isinstance(data, dict):
        raise InputError(f"{source}: this JSON is no scenario; export it again")
    return data


def checked(model: type[Checked], data: Any, source: object, within: str = "") -> Checked:
    """`within` is the key that the data stands under."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(filter(None, [within, *(str(part)[:60] for part in first["loc"])]))
        reason = first["msg"].removeprefix("Value error, ").split(" or instance of")[0]
        mend = "add it" if first["type"] == "missing" else "correct it"
        key = "".join(letter if letter.isprintable() else "?" for letter in key)
        raise InputError(f"{source}: {key}: {reason[0].lower()}{reason[1:]}; {mend}") from error


def polygon(corners: Sequence[Sequence[float]], place: str, notes: list[str]) -> BaseGeometry:
    area: BaseGeometry = shapely.Polygon(corners if len(corners) > 2 else None)
    if not area.is_valid:
        area = shapely.make_valid(area, method="structure", keep_collapsed=False)
        notes.append(f"{place}: assumed that this outline, which crosses itself, means all within")
    return area
