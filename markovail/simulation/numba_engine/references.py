"""How compiled functions share the tables: as one pointer, from which tables, rows and fields are reached.

They read as a named tuple of NumPy record arrays does, but for two things. An index cannot be negative. And each load
and store names its field, for LLVM's type-based alias analysis; else any store would have every value loaded again.
"""

from __future__ import annotations

import hashlib
import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
)


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        # The name goes into every symbol, and the target's own spells out all its fields.
        super().__init__(type(self).__name__ + hashlib.sha256(target.name.encode()).hexdigest()[:12])


class _Tables(_Reference):
    """A named tuple. By value, its arrays would be over a hundred words for every call."""


class _Table(_Reference):
    """A contiguous array of one dimension."""


class _Row(_Reference):
    """A record."""


@register_model(_Tables)
@register_model(_Table)
@register_model(_Row)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_data_type().as_pointer())


def _tagged(builder: Any, access: Any, name: str) -> Any:
    """A load or a store, marked as apart from all those with another name."""
    node, zero = builder.module.add_metadata, ir.IntType(64)(0)
    kind = node([name, node(["markovail"]), zero])
    access.set_metadata("tbaa", node([kind, kind, zero]))
    return access


def _load(context: Any, builder: Any, pointer: Any, kind: Any, name: str) -> Any:
    return context.data_model_manager[kind].from_data(builder, _tagged(builder, builder.load(pointer), name))


def _store(context: Any, builder: Any, pointer: Any, kind: Any, name: str, value: Any) -> None:
    _tagged(builder, builder.store(context.data_model_manager[kind].as_data(builder, value), pointer), name)


def _point_at(typing_context: Any, target: Any) -> Any:
    """Point at a named tuple, for inner functions to read while the entry's caller keeps it alive."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Tables(target)(target), lower


by_reference: Any = intrinsic(_point_at)


@infer_getattr
class _TablesFields(AttributeTemplate):
    key = _Tables

    def generic_resolve(self, kind: _Tables, name: str) -> Any:  # type: ignore[override]
        field = kind.target[kind.target.fields.index(name)] if name in kind.target.fields else None
        return _Table(field) if isinstance(field, types.Array) else field


@lower_getattr_generic(_Tables)
def _get_table(context: Any, builder: Any, kind: _Tables, pointer: Any, name: str) -> Any:
    position = kind.target.fields.index(name)
    field = cgutils.gep_inbounds(builder, pointer, 0, position)
    if isinstance(kind.target[position], types.Array):
        return field
    return impl_ret_borrowed(context, builder, kind.target[position], builder.load(field))


def _header(context: Any, builder: Any, table: _Table, pointer: Any, name: str) -> Any:
    position = context.data_model_manager[table.target].get_field_position(name)
    return _tagged(builder, builder.load(cgutils.gep_inbounds(builder, pointer, 0, position)), "header")


def _item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(_header(context, builder, signature.args[0], arguments[0], "data"), [index], inbounds=True)


@type_callable(operator.getitem)
def _type_get(typing_context: Any) -> Any:
    def typer(table, index):  # type: ignore[no-untyped-def]
        if isinstance(table, _Table) and isinstance(index, types.Integer):
            return _Row(table.target.dtype) if isinstance(table.target.dtype, types.Record) else table.target.dtype
        return None

    return typer


@lower_builtin(operator.getitem, _Table, types.Integer)
def _get_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer, item = _item(context, builder, signature, arguments), signature.return_type
    return pointer if isinstance(item, _Row) else _load(context, builder, pointer, item, item.name)


@type_callable(operator.setitem)
def _type_set(typing_context: Any) -> Any:
    return lambda table, index, value: types.void if isinstance(table, _Table) else None


@lower_builtin(operator.setitem, _Table, types.Integer, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    item = signature.args[0].target.dtype
    value = context.cast(builder, arguments[2], signature.args[2], item)
    _store(context, builder, _item(context, builder, signature, arguments), item, item.name, value)
    return context.get_dummy_value()


@type_callable(len)
def _type_length(typing_context: Any) -> Any:
    return lambda table: types.intp if isinstance(table, _Table) else None


@lower_builtin(len, _Table)
def _length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _header(context, builder, signature.args[0], arguments[0], "nitems")


@infer_getattr
class _RowFields(AttributeTemplate):
    key = _Row

    def generic_resolve(self, kind: _Row, name: str) -> Any:  # type: ignore[override]
        return kind.target.typeof(name) if name in kind.target.fields else None


def _field(context: Any, builder: Any, row: _Row, pointer: Any, name: str) -> tuple[Any, Any, str]:
    """Its address, its type, and a name that no field of another table has."""
    kind, offset = row.target.typeof(name), row.target.offset(name)
    address = cgutils.get_record_member(builder, pointer, offset, context.get_data_type(kind))
    return address, kind, f"{name} of {row}"


@lower_getattr_generic(_Row)
def _get_field(context: Any, builder: Any, row: _Row, pointer: Any, name: str) -> Any:
    return _load(context, builder, *_field(context, builder, row, pointer, name))


@lower_setattr_generic(_Row)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    address, kind, tag = _field(context, builder, signature.args[0], arguments[0], name)
    _store(context, builder, address, kind, tag, context.cast(builder, arguments[1], signature.args[1], kind))
