"""Optimise a kernel and all that it calls once, as one module.

numba turns every function into machine code with wrappers for Python and C, then links a copy into
each caller and does it all again, so that code five calls deep is compiled six times. Here a
function that a kernel calls stops at LLVM's intermediate code.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

import numba
from numba import _dynfunc
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.registry import CPUDispatcher
from numba.core.target_extension import CPU, jit_registry
from numba.core.typed_passes import NativeLowering

from spreadscope.memory import without_collection

_IS_ON = numba.version_info.short >= (0, 68)
"""An older numba, as on Intel Macs, has other internals, and compiles in its usual way."""


class _CalleeLibrary(JITCodeLibrary):  # type: ignore[misc]
    """It is linked, but neither optimised as a whole nor turned into machine code.

    numba's passes on each function stay, since without them some loops do not vectorise.
    """

    def finalize(self) -> None:
        for library in dict.fromkeys(self._linking_libraries):
            self._reload_init.update(library._reload_init)
            self._final_module.link_in(library._get_module_for_linking(), preserve=True)
        self._finalized = True


@register_pass(mutates_CFG=True, analysis_only=False)
class Lowering(NativeLowering):  # type: ignore[misc]
    _name = "lowering_into_one_module"

    def run_pass(self, state: Any) -> bool:
        if not _IS_ON:
            return bool(super().run_pass(state))
        is_callee = state.flags.no_cpython_wrapper
        library = _CalleeLibrary if is_callee else JITCodeLibrary
        state.library = library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        state.flags.no_compile, state.flags.no_cfunc_wrapper = is_callee, True
        super().run_pass(state)
        if is_callee:
            function, environment = state.cr.fndesc, state.cr.env
            # numba files a function under its entry point, even if Python cannot enter there.
            entry = _dynfunc.make_function(
                function.lookup_module(), function.qualname, "", 0, environment, ()
            )
            state.targetctx.insert_user_function(entry, function, [state.library])
            state.cr = state.cr._replace(cfunc=entry)
        return True


class Compiler(CompilerBase):  # type: ignore[misc]
    lowering = Lowering

    def define_pipelines(self) -> list[Any]:
        manager = DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [
            (self.lowering if step is NativeLowering else step, words)
            for step, words in manager.passes
        ]
        manager.finalize()
        return [manager]

    def compile_extra(self, function: Any) -> Any:
        with without_collection(), _for_overloads_too():
            return super().compile_extra(function)


@contextmanager
def _for_overloads_too() -> Iterator[None]:
    """Such as `np.zeros`. Nobody else meets this, since numba compiles under a global lock."""
    usual = jit_registry[CPU]
    jit_registry.update({CPU: partial(numba.jit, pipeline_class=Compiler)})
    try:
        yield
    finally:
        jit_registry.update({CPU: usual})


class _Callee(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """numba would compile it again for each constant that it is called with."""
        return super().get_call_template([*map(numba.types.unliteral, arguments)], keywords)


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """Python calls it, while compiled code calls a twin that has no machine code of its own."""

    def __init__(self, function: Any, pipeline_class: type = Compiler, **options: Any) -> None:
        super().__init__(function, {}, options | {"nopython": True}, pipeline_class)

    @cached_property
    def _callee(self) -> Any:
        options = self.targetoptions | {"no_cpython_wrapper": True}
        return _Callee(self.py_func, {}, options, self._compiler.pipeline_class)

    @property
    def _numba_type_(self) -> Any:
        return self._callee._numba_type_


def jit(function: Any, **options: Any) -> Any:
    """Stands for `numba.njit`."""
    if numba.config.DISABLE_JIT or not _IS_ON:
        return numba.njit(function, **options)
    return Kernel(function, **options)
