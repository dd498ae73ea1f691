"""A digest of all that a Python function refers to: code, closure, defaults and globals."""

import hashlib
import pickle
import secrets
import site
import sys
import sysconfig
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType, SimpleNamespace

_LIBRARIES = (sysconfig.get_path("stdlib"), *site.getsitepackages())


def _is_installed(module_name: str) -> bool:
    path = getattr(sys.modules.get(module_name), "__file__", None) or ""
    return module_name != "__main__" and (
        module_name in sys.builtin_module_names or path.startswith(_LIBRARIES)
    )


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _contents(thing: object) -> object:
    """What decides the behaviour of a thing that pickle would only name, or else None."""
    if isinstance(thing, FunctionType):
        names = [] if _is_installed(thing.__module__) else list(_names(thing.__code__))
        used = [thing.__globals__[name] for name in names if name in thing.__globals__]
        cells = [cell.cell_contents for cell in thing.__closure__ or ()]
        defaults = thing.__defaults__, thing.__kwdefaults__
        return thing.__code__, defaults, cells, used, vars(thing)
    if isinstance(thing, CodeType):
        return thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames
    if isinstance(thing, ModuleType):
        if _is_installed(thing.__name__):
            return thing.__name__, getattr(thing, "__version__", None)
        return {name: value for name, value in vars(thing).items() if not name.startswith("__")}
    if isinstance(thing, type) and not _is_installed(thing.__module__):
        bookkeeping = "__dict__", "__weakref__", "__slotnames__", "_abc_impl"
        return thing.__bases__, {k: v for k, v in vars(thing).items() if k not in bookkeeping}
    return None


class _ByValue(pickle.Pickler):
    def reducer_override(self, thing: object) -> tuple[type, tuple[()], object]:
        contents = _contents(thing)
        # Given as state, the contents may refer back to the thing. Nothing is ever unpickled.
        return NotImplemented if contents is None else (object, (), contents)


def closure_digest(functions: object) -> str:
    """Equal digests show that nothing has changed. Unequal ones do not show that anything has."""
    digest = hashlib.sha256()
    try:
        _ByValue(SimpleNamespace(write=digest.update), protocol=5).dump(functions)
    except Exception:  # What cannot be read matches nothing.
        return secrets.token_hex(32)
    return digest.hexdigest()
