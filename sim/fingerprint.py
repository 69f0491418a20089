"""A hash of a Python object's state and of the user's code that it runs.

A pickle will not do: it names a class without its code, and its bytes vary from one process to the
next. Bytecode is hashed in place of source, which a notebook lacks and an editor may have changed.
"""

import dis
import hashlib
import importlib
import pickle
import sys
from collections.abc import Iterator
from functools import cached_property
from pathlib import PurePath
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

from scipy.sparse import issparse

from ..golden import Code

_SETS = set, frozenset


def fingerprint(root: object) -> str:
    """Hash an object with the classes, functions and globals that it reaches.

    Installed libraries count by name alone, except those that the object's own classes come from.
    """
    own = {cls.__module__.partition(".")[0] for cls in type(root).__mro__}

    def is_library(module: str | None) -> bool:
        package = (module or "__main__").partition(".")[0]
        if package == "faid" or package in sys.stdlib_module_names:
            return True
        folders = PurePath(getattr(sys.modules.get(module or ""), "__file__", None) or "").parts
        return package not in own and bool({"site-packages", "dist-packages"} & {*folders})

    def digest(value: Any, above: tuple[int, ...], names: frozenset[str]) -> str:
        """Hash a value that lies inside those `above`, for a function that uses `names`."""
        if value is None or isinstance(value, int | float | complex | str | bytes):
            text = repr(value)
        elif id(value) in above:
            text = f"<cycle {above.index(id(value))}>"
        else:
            if isinstance(value, FunctionType):
                names = frozenset(step.argval for step in _steps(value.__code__))
            inner = [digest(part, (*above, id(value)), names) for part in parts(value, names)]
            text = type(value).__name__ + str(sorted(inner) if type(value) in _SETS else inner)
        return hashlib.sha256(text.encode()).hexdigest()

    def parts(value: Any, names: frozenset[str]) -> list[Any]:
        match value:
            case Code():
                return [value.digest]
            case CodeType():
                return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
            case ModuleType():
                used = [] if is_library(value.__name__) else sorted(names & vars(value).keys())
                return [value.__name__, {name: vars(value)[name] for name in used}]
            case type():
                module = sys.modules.get(value.__module__)
                if is_library(value.__module__) and hasattr(module, value.__name__):
                    return [value.__module__, value.__name__]
                members = sorted(filter(_is_written, vars(value).items()))
                return [value.__name__, value.__bases__, members]
            case FunctionType():
                cells = [cell.cell_contents for cell in value.__closure__ or ()]
                if is_library(value.__globals__.get("__name__")):
                    return [value.__qualname__, cells]
                read = {step.argval for step in _steps(value.__code__, "GLOBAL")}
                used = [value.__globals__.get(name) for name in sorted(read)]
                used += [_module(step.argval) for step in _steps(value.__code__, "IMPORT_NAME")]
                return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, used]
            case property():
                return [value.fget]
            case cached_property():
                return [value.func]
        return _state(value)

    return digest(root, (), frozenset())


def _state(value: Any) -> list[Any]:
    """List what a value holds, less what it has cached."""
    if type(value) in (list, tuple, *_SETS):
        return list(value)
    if type(value) in (dict, MappingProxyType):
        return list(value.items())
    if issparse(value):
        return [type(value), value.shape, *value.tocoo().coords, value.tocoo().data]
    if hasattr(value, "__wrapped__"):  # a static, cached or compiled function
        return [value.__wrapped__]
    try:
        reduced = value.__reduce_ex__(4)
    except (TypeError, ValueError, pickle.PicklingError):
        return []  # such as a lock or an open file

    def settled(part: Any) -> Any:
        if isinstance(part, dict):
            members = ((key, getattr(type(value), str(key), None)) for key in part)
            return {key: part[key] for key, x in members if not isinstance(x, cached_property)}
        return list(part) if isinstance(part, Iterator) else part

    return [reduced] if isinstance(reduced, str) else list(map(settled, reduced))


def _module(name: str) -> ModuleType | None:
    try:
        return importlib.import_module(name)
    except (ImportError, ValueError):  # an optional import, or a relative one
        return None


def _is_written(member: tuple[str, Any]) -> bool:
    """Whether a class's member is the author's, and not Python's record of the class."""
    name, value = member
    return isinstance(value, FunctionType) or not name.startswith(("__", "_abc_"))


def _steps(code: CodeType, kind: str = "") -> Iterator[dis.Instruction]:
    """Yield the instructions that use a name and end in `kind`, in nested functions too."""
    for step in dis.get_instructions(code):
        if step.opcode in dis.hasname and step.opname.endswith(kind):
            yield step
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _steps(constant, kind)
