"""From Python functions to unoptimised LLVM code, through Numba.

Left to itself, Numba optimises every small function and turns it into machine code, and does both
again in each caller. Here it only translates, and `compiler` optimises each whole kernel once.
"""

import inspect
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from llvmlite import binding
from numba import types
from numba.core import cgutils, compiler
from numba.core.codegen import CodeLibrary
from numba.core.cpu_options import FastMathOptions
from numba.core.registry import cpu_target
from numba.extending import intrinsic, models, register_model

_ANY_ORDER = {"contract", "reassoc", "nsz", "nnan"}
_NEEDLESS_PASSES = {
    *(
        "WithLifting",
        "InlineClosureLikes",
        "MakeFunctionToJitFunction",
        "InlineInlinables",
        "InlineOverloads",
    ),
    *("RewriteDynamicRaises", "FindLiterallyCalls", "LiteralUnroll", "LiteralPropagationSubPipelinePass"),
    *("NopythonRewrites", "AnnotateTypes"),
}


class Record(types.NamedTuple):
    """A named tuple that passes between functions whole. Numba would take it apart at every call."""


@register_model(Record)
class _RecordModel(models.TupleModel):
    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    from_argument = as_argument


class Parts(CodeLibrary):
    """The LLVM modules of one function, and the libraries of those that it calls."""

    def __init__(self, name: str, apart: bool = False) -> None:
        super().__init__(cpu_target.target_context.codegen(), name)
        self._apart = apart  # Copies of a subroutine in its callers would only take longer to compile.
        self._modules: list[Any] = []
        self._callees: list[Any] = []

    def add_ir_module(self, ir_module: Any) -> None:
        if self._apart:
            next(each for each in ir_module.functions if not each.is_declaration).attributes.add("noinline")
        self._modules.append(binding.parse_assembly(cgutils.normalize_ir_text(str(ir_module))))

    def add_linking_library(self, library: Any) -> None:
        self._callees.append(library)

    def finalize(self) -> None:
        self._finalized = True

    def _unused(self, *_: Any) -> None:
        """Numba asks for these only to inspect code, or to run it itself."""

    get_function = get_llvm_str = get_asm_str = _unused

    def modules(self) -> Iterator[Any]:
        """Every module that the function needs, each once."""
        libraries = [self]
        for library in libraries:
            if isinstance(library, Parts):
                yield from library._modules
                libraries.extend(other for other in library._callees if other not in libraries)
            else:  # One of Numba's own functions.
                yield library._get_module_for_linking()


class _Pipeline(compiler.CompilerBase):
    """Numba's passes, less those for features that kernels do without."""

    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [step for step in pipeline.passes if step[0].__name__ not in _NEEDLESS_PASSES]
        pipeline.finalize()
        return [pipeline]


def _flags(inlined: bool, any_order: bool) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.error_model, flags.forceinline = False, "numpy", inlined
    flags.fastmath = FastMathOptions(_ANY_ORDER if any_order else False)
    return flags


@cache
def lower(function: Callable[..., Any], arguments: tuple[Any, ...], inlined: bool, any_order: bool) -> Any:
    """Translate a function for some types of argument. The result is Numba's `CompileResult`."""
    contexts = cpu_target.typing_context, cpu_target.target_context
    flags, parts = _flags(inlined, any_order), Parts(function.__qualname__, apart=not inlined)
    return compiler.compile_extra(*contexts, function, arguments, None, flags, {}, parts, _Pipeline)


@cache
def callee_type(function: Callable[..., Any], inlined: bool, any_order: bool) -> Any:
    """The type by which Numba knows a function that kernels call."""

    def resolve(typing: Any, *arguments: Any) -> Any:
        # Numba would make a copy for each constant argument. LLVM folds those in anyway.
        callee = lower(function, tuple(map(types.unliteral, arguments)), inlined, any_order)

        def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            context.add_linking_libs([callee.library])
            return context.call_internal(builder, callee.fndesc, signature, values)

        return callee.signature, call

    own = inspect.signature(function).parameters.values()
    first = inspect.Parameter("typing", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    resolve.__signature__ = inspect.Signature([first, *own])  # type: ignore[attr-defined]
    resolve.__name__ = function.__name__
    callee = intrinsic(resolve)
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(callee)
