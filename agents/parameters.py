"""How an economy declares its parameters, once, for the checks, the listings and the manual."""

from typing import Any

from pydantic import Field

from regulation.settings import Settings


class Parameters(Settings):
    """An economy's parameters. The defaults are its paper's."""

    @classmethod
    def _noun(cls) -> str:
        return "parameter"

    def numbers(self) -> dict[str, float]:
        """The parameters that compiled methods can read: all but the texts."""
        fields = type(self).model_fields
        return {name: each for name, each in self if not isinstance(fields[name].default, str)}


def parameter(
    default: float | bool | str, symbol: str, unit: str, meaning: str, **bounds: Any
) -> Any:
    """Declare one parameter. `symbol` is the paper's; `bounds` are `gt`, `ge`, `lt` and `le`."""
    extra: dict[str, Any] = {"symbol": symbol, "unit": unit}
    return Field(default, description=meaning, json_schema_extra=extra, **bounds)
