"""Optimises each kernel once, inside the entry point that uses it.

Numba links a function with all that it calls and optimises the whole, for every function anew. In a deep tree of calls
that takes minutes.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Unlinked(JITCodeLibrary):
    """One inner kernel. It never runs as it stands, so its calls stay open until an entry point wants it."""

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.callees: dict[_Unlinked, None] = {}

    def add_linking_library(self, library: Any) -> None:
        if isinstance(library, _Unlinked):
            self.callees |= {library: None} | library.callees
        else:
            super().add_linking_library(library)

    def _optimize_final_module(self) -> None:
        pass

    def _verify_declare_only_symbols(self) -> None:
        pass

    def own_module(self) -> Any:
        return super()._get_module_for_linking()

    def _get_module_for_linking(self) -> Any:
        module = self.own_module().clone()
        # Callers go before their callees, or the linker would drop these as unused.
        for callee in sorted(self.callees, key=lambda callee: -len(callee.callees)):
            module.link_in(callee.own_module(), preserve=True)
        return module


class InnerCompiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _Unlinked(self.state.targetctx.codegen(), "kernel")
