"""Short cuts in compiling. Above all, LLVM optimises a kernel and all that is inlined in it in one go.

Left to itself, numba optimises each inlined kernel and makes machine code for it, and does both again in each caller.
Here an inlined kernel stays as LLVM's intermediate code.

This leans on classes that numba does not document, so it runs only in the processes that `loading.py` can do without.
"""

from types import SimpleNamespace
from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.types.functions import Function


def remember_call_types() -> None:
    """Has numba work out the type of each call, such as `int32 + int64`, only once in this process.

    Else it goes through all of the operator's overloads at each use, in each round of its type inference.
    """
    resolve, known = Function.get_call_type, dict[Any, Any]()

    def remembered(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        key = function, tuple(arguments), tuple(dict(keywords).items())
        if key not in known:
            known[key] = resolve(function, context, arguments, keywords)
        return known[key]

    Function.get_call_type = remembered  # type: ignore[method-assign, assignment]


class _Library(JITCodeLibrary):  # type: ignore[misc]
    """A kernel's code, and the kernels that are to be inlined in it."""

    def add_llvm_module(self, module: Any) -> None:
        """Takes the code, and only clears away what is plainly needless."""
        module.data_layout = self._codegen._data_layout
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._pass_builder())
        self._final_module.link_in(module)

    def _pass_builder(self) -> Any:
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        # Most loops run once or twice, over a step's links or claims.
        tuning.loop_unrolling, tuning.loop_vectorization = False, True
        return llvm.create_pass_builder(self._codegen._tm, tuning)


class _InlinedLibrary(_Library):
    """An inlined kernel, which gets no machine code of its own."""

    def finalize(self) -> None:
        """Leaves the code as it is."""
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        """There is nothing to point to, and Python never calls such a kernel."""
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        """The code generator, or a stand-in once numba would only have it fill in the machine code's globals."""
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen


class _UnitLibrary(_Library):
    """A kernel that is compiled by itself."""

    def finalize(self) -> None:
        """Links in each kernel that is inlined, optimises the whole and makes machine code."""
        module, libraries = self._final_module, list(dict.fromkeys(self._linking_libraries))
        own = {function.name for function in module.functions if not function.is_declaration}
        for library in libraries:
            if isinstance(library, _InlinedLibrary):
                module.link_in(library._final_module, preserve=True)
                libraries += [other for other in dict.fromkeys(library._linking_libraries) if other not in libraries]
        # Numba's own functions come last, since the linker drops those that nothing calls yet.
        for library in libraries:
            if not isinstance(library, _InlinedLibrary):
                module.link_in(library._get_module_for_linking(), preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.name not in own:
                function.linkage = llvm.Linkage.internal
        builder = self._pass_builder()
        builder.getModulePassManager().run(module, builder)
        self._finalize_final_module()


class InlinedPipeline(Compiler):  # type: ignore[misc]
    """Numba's usual passes, for an inlined kernel."""

    library_class: type[_Library] = _InlinedLibrary

    def compile_extra(self, function: Any) -> Any:
        """Compiles a function into a library of this pipeline's class."""
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class UnitPipeline(InlinedPipeline):
    """Numba's usual passes, for a kernel that is compiled by itself."""

    library_class = _UnitLibrary
