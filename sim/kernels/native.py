"""Compiles kernels to machine code on first use, caches it, and calls it without the GIL."""

import contextlib
import ctypes
import functools
import inspect
import os
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Annotated, Any

import llvmlite
import numpy as np
from llvmlite import binding as llvm
from numpy.typing import NDArray

from ...base.cache import cache_path, find_cached, store_cached
from ...golden import InputError
from .language import Array, Function, Value

Array8 = Annotated[Array, 8]
Array32 = Annotated[Array, 32]
Array64 = Annotated[Array, 64]

_COMPILER_LOCK = threading.Lock()


@dataclass(frozen=True)
class Processor:
    """A processor, in LLVM's terms."""

    triple: str
    cpu: str
    features: str = ""

    @property
    def lanes(self) -> int:
        """The bits in its widest vector register."""
        features = self.features.split(",")
        return 512 if "+avx512f" in features else 256 if "+avx2" in features else 128

    def machine(self) -> Any:
        llvm.initialize_all_targets()
        llvm.initialize_all_asmprinters()
        target = llvm.Target.from_triple(self.triple)
        return target.create_target_machine(self.cpu, self.features, opt=2, jit=True)


def host() -> Processor:
    """This processor, less the features that `FAID_CPU_WITHOUT` names, such as avx512f."""
    return _host(os.environ.get("FAID_CPU_WITHOUT", ""))


@functools.cache
def _host(without: str) -> Processor:
    try:
        present = dict(llvm.get_host_cpu_features())
    except RuntimeError:  # LLVM cannot tell on some systems, and the processor's name must do
        present = {}
    dropped = [name for name in without.replace(",", " ").split() if name in present]
    # Those that are off come last, so that they take with them whatever builds on them.
    features = [f"+{name}" for name in sorted(present) if present[name] and name not in dropped]
    features += [f"-{name}" for name in sorted(present) if not present[name] or name in dropped]
    if "avx2" in dropped:
        features = [feature for feature in features if feature != "+avx512f"]
    return Processor(llvm.get_process_triple(), llvm.get_host_cpu_name(), ",".join(features))


class Kernel:
    """Decorates a Python function that writes a kernel into the `Function` that it is given.

    Its other positional parameters are the kernel's own: `Value` or `Array8`, `Array32`,
    `Array64`. Its keyword-only parameters are constants, and each choice is compiled apart.
    """

    def __init__(self, write: Callable[..., Value | None]) -> None:
        self._write, self.name = write, write.__name__
        _, *parameters = inspect.signature(write).parameters.values()
        self.widths: list[int | None] = [
            getattr(parameter.annotation, "__metadata__", [None])[0]
            for parameter in parameters
            if parameter.kind != parameter.KEYWORD_ONLY
        ]

    def source(self, **constants: Hashable) -> str:
        function = Function(self.name, len(self.widths))
        pairs = zip(function.arguments, self.widths, strict=True)
        arguments = [function.array(word, bits) if bits else word for word, bits in pairs]
        result = self._write(function, *arguments, **constants)
        function.give(0 if result is None else result)
        return str(function.module)

    def compiled(self, **constants: Hashable) -> "Native":
        with _COMPILER_LOCK:
            return _load(self, host(), **constants)

    def __call__(self, *arguments: int | NDArray[Any], **constants: Hashable) -> int:
        return self.compiled(**constants)(*arguments)


class Native:
    """A kernel in memory. `address` is good for as long as this object lives."""

    def __init__(self, kernel: Kernel, target: Processor, object_code: bytes) -> None:
        self._widths = kernel.widths
        empty = llvm.parse_assembly("")
        self._engine = llvm.create_mcjit_compiler(empty, target.machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(object_code))
        self._engine.finalize_object()
        self.address: int = self._engine.get_function_address(kernel.name)
        signature = ctypes.CFUNCTYPE(*[ctypes.c_int64] * (1 + len(self._widths)))
        self._function = signature(self.address)

    def __call__(self, *arguments: int | NDArray[Any]) -> int:
        pairs = zip(arguments, self._widths, strict=True)
        return self._function(*(_address(x, bits) if bits else int(x) for x, bits in pairs))


def aligned_words(count: int) -> NDArray[np.uint64]:
    """Zeros that start on a cache line: a vector that straddles two takes twice as long."""
    spare = np.zeros(count + 8, dtype=np.uint64)
    return spare[-spare.ctypes.data % 64 // 8 :][:count]


def compile_object(source: str, target: Processor) -> bytes:
    machine, module = target.machine(), llvm.parse_assembly(source)
    module.triple, module.data_layout = target.triple, str(machine.target_data)
    module.verify()
    tuning = llvm.create_pipeline_tuning_options(speed_level=1)
    tuning.loop_unrolling = tuning.loop_vectorization = False
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    return machine.emit_object(module)


@functools.lru_cache(maxsize=256)
def _load(kernel: Kernel, target: Processor, **constants: Hashable) -> Native:
    source = kernel.source(**constants)
    entry = cache_path("kernels", source, repr(target), llvmlite.__version__)
    if stored := find_cached(entry):
        return Native(kernel, target, stored.read_bytes())
    object_code = compile_object(source, target)
    with contextlib.suppress(InputError, OSError):  # without a cache it is only slower
        store_cached(entry, object_code)
    return Native(kernel, target, object_code)


def _address(array: Any, bits: int) -> int:
    if array.itemsize * 8 != bits or not array.flags.c_contiguous:
        raise TypeError(f"the kernel needs a contiguous array of {bits}-bit integers")
    return array.ctypes.data
