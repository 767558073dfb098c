"""Compile a kernel to machine code that stands alone, so that running it later needs no Numba."""

import contextlib
import gc
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from percodec.runtime.native import vectors  # noqa: F401 (Numba must meet these before it types a kernel)
from percodec.runtime.native.arguments import Kind
from percodec.runtime.native.cpu import new_machine
from percodec.runtime.native.entry import SYMBOL, Ending
from percodec.runtime.native.lowering import Parts, Record, lower

_WORD, _STATUS = ir.IntType(64), ir.IntType(32)
# The words of PyArrayObject, which are part of NumPy's binary interface.
_DATA, _SHAPE, _STRIDES = (object.__basicsize__ // 8 + place for place in (0, 2, 3))
_RUNTIME_PREFIXES = ("numba_", "NRT_", "Py", "_Py", "_ZN")


def _numba_type(kind: Kind) -> Any:
    match kind:
        case None:
            return types.none
        case str():
            return from_dtype(np.dtype(kind))
        case ("array", dtype, dimensions, layout):
            return types.Array(_numba_type(dtype), dimensions, layout)
    items = [_numba_type(item) for item in kind[1]]
    return types.Tuple(items) if kind[0] is tuple else Record(items, kind[0])


class _Unpacker:
    """Emits the code that rebuilds a kernel's arguments from their words."""

    def __init__(self, context: Any, builder: Any, words: Any) -> None:
        self.context, self.builder, self.words, self.count = context, builder, words, 0

    def _word(self) -> Any:
        self.count += 1
        return self.builder.load(self.builder.gep(self.words, [_WORD(self.count - 1)]))

    def _read(self, address: Any, place: int) -> Any:
        return self.builder.load(
            self.builder.gep(self.builder.inttoptr(address, _WORD.as_pointer()), [_WORD(place)])
        )

    def _array(self, kind: Any) -> Any:
        source, element = self._word(), self.context.get_data_type(kind.dtype)
        data = self.builder.inttoptr(self._read(source, _DATA), element.as_pointer())
        shape, strides = (
            [self._read(self._read(source, field), axis) for axis in range(kind.ndim)]
            for field in (_SHAPE, _STRIDES)
        )
        array = self.context.make_array(kind)(self.context, self.builder)
        size = self.context.get_abi_sizeof(element)
        self.context.populate_array(
            array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None
        )
        return array._getvalue()

    def value(self, kind: Any) -> Any:
        if kind == types.none:
            return self.context.get_dummy_value()
        if isinstance(kind, types.Array):
            return self._array(kind)
        if isinstance(kind, types.BaseTuple):
            return self.context.make_tuple(self.builder, kind, [self.value(item) for item in kind])
        if isinstance(kind, types.Float):
            real = self.builder.bitcast(self._word(), ir.DoubleType())
            return self.context.cast(self.builder, real, types.float64, kind)
        return self.context.cast(self.builder, self._word(), types.int64, kind)


def _leave_result(context: Any, builder: Any, result: Any, kind: Any, words: Any) -> Ending:
    if kind == types.none:
        return Ending.NOTHING
    ending, wide = (
        (Ending.REAL, types.float64) if isinstance(kind, types.Float) else (Ending.WHOLE, types.int64)
    )
    builder.store(builder.bitcast(context.cast(builder, result, kind, wide), _WORD), words)
    return ending


def _add_entry(parts: Parts, kernel: Any) -> None:
    """Add the one function that `entry` calls."""
    context, module = kernel.target_context, parts.create_ir_module(SYMBOL)
    function = ir.Function(module, ir.FunctionType(_STATUS, [_WORD.as_pointer()]), SYMBOL)
    builder, (words,), signature = (
        ir.IRBuilder(function.append_basic_block()),
        function.args,
        kernel.signature,
    )
    unpacker = _Unpacker(context, builder, words)
    arguments = [unpacker.value(kind) for kind in signature.args]
    status, result = context.call_internal_no_propagate(builder, kernel.fndesc, signature, arguments)
    with cgutils.if_unlikely(builder, status.is_error):
        builder.ret(_STATUS(int(Ending.FAILED)))
    builder.ret(_STATUS(int(_leave_result(context, builder, result, signature.return_type, words))))
    parts.add_ir_module(module)
    parts.add_linking_library(kernel.library)


def _link(parts: Parts, machine: Any) -> Any:
    """One module in which all but the entry is private, so that LLVM may reshape or drop it."""
    whole, *others = parts.modules()
    for module in others:
        whole.link_in(module, preserve=True)
    whole.data_layout = str(machine.target_data)
    for value in (*whole.functions, *whole.global_variables):
        if not value.is_declaration and value.name != SYMBOL:
            value.linkage = "internal"
    return whole


def _optimise(module: Any, machine: Any) -> None:
    tuning = binding.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False
    tuning.loop_interleaving = False  # Rows are short, so it only makes more code.
    passes = binding.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)


def _check_alone(module: Any, name: str) -> None:
    for function in module.functions:
        if function.is_declaration and function.name.startswith(_RUNTIME_PREFIXES):
            raise TypeError(f"The kernel {name} calls {function.name}, which only Numba's runtime has.")


@contextlib.contextmanager
def _no_collecting() -> Iterator[None]:
    """Numba makes millions of objects that stay alive, and the collector would walk them again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def compile_kernel(function: Callable[..., Any], kinds: tuple[Kind, ...], any_order: bool) -> bytes:
    """The object file of a kernel, for some kinds of argument."""
    with global_compiler_lock, _no_collecting():
        cpu_target.target_context.refresh()
        parts, machine = Parts(SYMBOL), new_machine()
        kernel = lower(function, tuple(map(_numba_type, kinds)), True, any_order)
        with kernel.target_context.push_code_library(parts):
            _add_entry(parts, kernel)
        module = _link(parts, machine)
        _optimise(module, machine)
        _check_alone(module, function.__name__)
        return machine.emit_object(module)
