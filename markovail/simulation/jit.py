"""How the engine is compiled and cached."""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import intrinsic

from markovail.simulation import task
from markovail.simulation.caching import ForgivingCache

Function = TypeVar("Function", bound=Callable[..., Any])

JIT_IS_OFF = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]
"""By NUMBA_DISABLE_JIT. Functions then stay Python, which serves the estimators but not the engine."""


class _Piece(JITCodeLibrary):
    """Code that is only linked into an entry, and is optimised there once. Left alone, numba would optimise and
    assemble each function with all that it calls, which is most of the time of a compilation."""

    codegen: Any = SimpleNamespace(set_env=lambda *_: None)  # it never runs by itself

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _PieceCompiler(Compiler):
    def __init__(self, typing_context: Any, context: Any, library: None, *rest: Any) -> None:
        super().__init__(typing_context, context, _Piece(context.codegen(), "piece"), *rest)


def inner(function: Function, inline: bool = False) -> Function:
    """A function for compiled code to call. It allocates nothing, so it can do without costly reference counts."""
    if JIT_IS_OFF:
        return function
    bare: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "no_rewrites": True}
    dispatcher: Any = numba.njit(forceinline=inline, error_model="numpy", pipeline_class=_PieceCompiler, **bare)(
        function
    )
    template_for = dispatcher.get_call_template

    def widened(kind: Any) -> Any:
        return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)

    # Left alone, numba compiles a function again for each width of integer and each constant that it is called with.
    dispatcher.get_call_template = lambda kinds, named: template_for(tuple(map(widened, kinds)), named)
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """An inner function on the path of every event."""
    return inner(function, inline=True)


def entry(function: Function) -> Function:
    """A function for Python to call, always with the same types. It releases the GIL, and is cached if it can be."""
    if JIT_IS_OFF:
        return function
    # numba misses changes to callees in other files, so the cache is filed under a digest of them all.
    function.__qualname__ += f"_{_SOURCE_DIGEST}"
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError):  # no folder is writable
        dispatcher._cache = ForgivingCache(function)
    compiled: list[Callable[..., Any]] = []

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        # numba would work out the types of the tables at every call, which takes as long as 50,000 events.
        if not compiled:
            compiled.append(dispatcher.compile(tuple(map(numba.typeof, arguments))))
        return compiled[0](*arguments)

    return cast(Function, call)


def _digest_sources() -> str:
    """Of all that is compiled in: the kernel, and the numbers of `task`."""
    folder, python = Path(__file__).parent, ("layout.py", "simulator.py")
    sources = [each for each in sorted((folder / "numba_engine").glob("*.py")) if each.name not in python]
    numbers = repr([each for each in vars(task).items() if isinstance(each[1], int | float)]).encode()
    return hashlib.sha256(b"".join(map(Path.read_bytes, (*sources, folder / "jit.py"))) + numbers).hexdigest()[:12]


_SOURCE_DIGEST = _digest_sources()


def _seldom(typing_context: Any, condition: Any) -> Any:
    """The condition, with a hint to lay its branch aside, so that a plant does not jump over features that it lacks."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        truth = context.is_true(builder, condition, arguments[0])
        kind = ir.FunctionType(truth.type, [truth.type] * 2)
        expect = cgutils.get_or_insert_function(builder.module, kind, "llvm.expect.i1")
        return builder.call(expect, [truth, cgutils.false_bit])

    return types.boolean(condition), lower


seldom: Any = intrinsic(_seldom)
