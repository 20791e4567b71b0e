"""How the engine is compiled and cached, and how its functions share their arrays."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_jitable, register_model

Function = TypeVar("Function", bound=Callable[..., Any])

# Inner functions allocate nothing, so they can do without reference counts, which would cost more than an event.
_INNER = {"_nrt": False, "error_model": "numpy"}


def inner(function: Function) -> Function:
    """A function for compiled code to call."""
    return cast(Function, register_jitable(forceinline=False, **_INNER)(function))


def inlined(function: Function) -> Function:
    """An inner function on the path of every event."""
    return cast(Function, register_jitable(forceinline=True, **_INNER)(function))


def entry(function: Function) -> Function:
    """A function for Python to call. It releases the GIL, and is cached on disk where a folder is writable."""
    # numba misses changes to callees in other files, so the cache is filed under a digest of them all.
    function.__qualname__ += f"_{_SOURCE_DIGEST}"
    try:
        return cast(Function, numba.njit(nogil=True, cache=True, error_model="numpy")(function))
    except RuntimeError:
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


def _digest_sources() -> str:
    folder = Path(__file__).parent
    sources = [*sorted(folder.glob("*.py")), folder.parent / "task.py"]
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:12]


_SOURCE_DIGEST = _digest_sources()


class _Reference(types.Type):
    """A named tuple, passed as one pointer. By value, its arrays would be over a hundred words for every call."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference to {target}")


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _ReferenceFields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return kind.target[kind.target.fields.index(name)] if name in kind.target.fields else None


@lower_getattr_generic(_Reference)
def _load_field(context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, kind.target.fields.index(name)))


@intrinsic
def by_reference(typing_context: Any, target: Any) -> Any:
    """Point at a named tuple, for inner functions to read while the entry's caller keeps it alive."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(target)(target), lower
