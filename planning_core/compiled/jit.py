"""How the inner loops are compiled."""

import hashlib
import re
from collections.abc import Callable, Collection
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.cpython.unsafe import numbers
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

from planning_core.compiled.linking import InnerCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba compiles a callee anew for every literal and every integer type that it is given; these make them one type.
integer = cast(Callable[[Any], int], np.int64)
flag = cast(Callable[[Any], bool], np.bool_)
trailing_zeros: Any = numbers.trailing_zeros


def kernel(function: Function, *, cache: bool = False) -> Function:
    """Kernels never allocate, so reference counting, which would dominate their time, is off."""
    options: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": not cache}
    options |= {} if cache else {"pipeline_class": InnerCompiler}
    return cast(Function, numba.njit(nogil=True, error_model="numpy", cache=cache, **options)(function))


def fingerprint(folder: Path, not_compiled: Collection[str], numbers_from: Collection[ModuleType] = ()) -> int:
    """Of all that is compiled in: the sources, the numbers that they name, and how Numba is set to treat them.

    Numba's cache notices changes to an entry point's file and to its closure, but not to the files that it calls into.
    So a cached entry point keeps this number in its closure. `numbers_from` are modules of constants outside `folder`.
    """
    shared = set(Path(__file__).parent.glob("*.py"))
    paths = sorted(shared | {path for path in folder.rglob("*.py") if path.name not in not_compiled})
    source = "".join(path.read_text(encoding="utf-8") for path in paths)
    named = set(re.findall(r"\b[A-Z][A-Z0-9_]*\b", source))
    constants = [item for module in numbers_from for item in vars(module).items() if item[0] in named]
    settings = [getattr(numba.config, name) for name in ("BOUNDSCHECK", "OPT")]
    return int.from_bytes(hashlib.sha256(repr((source, constants, settings)).encode()).digest()[:4])


class Reference(types.Type):
    """A pointer to a named tuple, read like the tuple.

    Numba passes tuples field by field. With dozens of arrays in each, that makes compiling take minutes.
    """

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.target

    def field_type(self, name: str) -> Any:
        field = self.target[self.target.fields.index(name)]
        return Reference(field) if isinstance(field, types.BaseNamedTuple) else field


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _ReferenceFields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:  # type: ignore[override]
        return kind.field_type(name)


@lower_getattr_generic(Reference)
def _read_field(context: Any, builder: Any, kind: Reference, value: Any, name: str) -> Any:
    address = cgutils.gep_inbounds(builder, value, 0, kind.target.fields.index(name))
    return address if isinstance(kind.field_type(name), Reference) else builder.load(address)


def _by_reference(typing_context: Any, kind: Any) -> Any:
    """A reference to a named tuple, valid until the calling function returns."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return Reference(kind)(kind), lower


by_reference: Any = intrinsic(_by_reference)
