"""Finding a user's own rule by its Python name."""

import importlib
import inspect
import sys
from pathlib import Path
from types import ModuleType

from regulation.errors import InputError, unknown_name
from regulation.rule import Rule


def import_rule(dotted: str) -> type[Rule]:
    """The class that "my_module.MyRule" names. This runs the module."""
    module_name, _, name = dotted.rpartition(".")
    module = _import(module_name)
    rules = {
        key: each
        for key, each in vars(module).items()
        if isinstance(each, type) and issubclass(each, Rule) and each is not Rule
    }
    if name not in rules:
        if hasattr(module, name):
            raise InputError(f"{dotted} is not a subclass of regulation.Rule.")
        raise unknown_name(f"rule in {module_name}:", name, rules)
    if inspect.isabstract(rules[name]):
        missing = ", ".join(sorted(rules[name].__abstractmethods__))
        raise InputError(f"{dotted} must define the method {missing}.")
    return rules[name]


def _import(name: str) -> ModuleType:
    # The folder is searched for this import only, so that no stray file in it shadows a library.
    folder = str(Path.cwd())
    sys.path.insert(0, folder)
    importlib.invalidate_caches()
    try:
        return importlib.import_module(name)
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(f"{error.name}."):
            message = f"There is no module {name}, in this folder or on Python's path."
        else:
            message = f"Importing {name} failed with {type(error).__name__}: {error}"
        raise InputError(message) from error
    finally:
        sys.path.remove(folder)
