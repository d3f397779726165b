"""How an economy declares its parameters, once, for the checks, the listings and the manual."""

from typing import Any

from pydantic import Field

from regulation.settings import Settings


class Parameters(Settings):
    """An economy's parameters. The defaults are its paper's."""

    @classmethod
    def _noun(cls) -> str:
        return "parameter"


def parameter(default: float | bool, symbol: str, unit: str, meaning: str, **bounds: Any) -> Any:
    """Declare one parameter. `symbol` is the paper's; `bounds` are `gt`, `ge`, `lt` and `le`."""
    extra: dict[str, Any] = {"symbol": symbol, "unit": unit}
    return Field(default, description=meaning, json_schema_extra=extra, **bounds)
