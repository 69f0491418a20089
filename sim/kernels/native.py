"""Compiles kernels to machine code on first use, caches it, and calls it without the GIL."""

import contextlib
import ctypes
import functools
import inspect
import os
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from types import SimpleNamespace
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
# Each field's name, with the bits in an element if it is an array.
StructLayout = tuple[tuple[str, int | None], ...]

_COMPILER_LOCK = threading.Lock()


@dataclass(frozen=True)
class Processor:
    """Names the processor that a kernel is compiled for, in LLVM's terms."""

    triple: str
    cpu: str
    features: str = ""

    @property
    def lanes(self) -> int:
        """The bits in its widest vector register."""
        features = self.features.split(",")
        return 512 if "+avx512f" in features else 256 if "+avx2" in features else 128

    def lanes_for(self, frames: int | None) -> int:
        """Narrow the vectors while half would hold all the `frames`, which then run faster."""
        lanes = self.lanes
        while frames is not None and lanes > 128 and lanes >= 2 * frames:
            lanes //= 2
        return lanes

    def machine(self) -> Any:
        llvm.initialize_all_targets()
        llvm.initialize_all_asmprinters()
        target = llvm.Target.from_triple(self.triple)
        return target.create_target_machine(self.cpu, self.features, opt=2, jit=True)


def host() -> Processor:
    """Describe this processor, less the features that `FAID_CPU_WITHOUT` names, such as avx512f."""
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


class Struct(SimpleNamespace):
    """Named arrays and integers that a kernel takes as one argument.

    The kernel reads them under the same names, as `Array`s and `Value`s. Fields cannot be replaced.
    """

    def __init__(self, **fields: int | NDArray[Any]) -> None:
        super().__init__(**fields)
        widths = [x.itemsize * 8 if isinstance(x, np.ndarray) else None for x in fields.values()]
        self.layout: StructLayout = tuple(zip(fields, widths, strict=True))
        self._words = (ctypes.c_int64 * len(fields))(*map(_as_word, fields.values(), widths))
        self.address = ctypes.addressof(self._words)


class Kernel:
    """Decorates a Python function that writes a kernel into the `Function` that it is given.

    Its other positional parameters are the kernel's own: `Value`, `Array8`, `Array32`, `Array64`
    or `Struct`. Its keyword-only parameters are constants, and each choice is compiled apart.
    """

    def __init__(self, write: Callable[..., Value | None]) -> None:
        self._write, self.name = write, write.__name__
        _, *parameters = inspect.signature(write).parameters.values()
        self._kinds = [x.annotation for x in parameters if x.kind != x.KEYWORD_ONLY]
        self.widths = [getattr(kind, "__metadata__", [None])[0] for kind in self._kinds]

    def source(self, *layouts: StructLayout, **constants: Hashable) -> str:
        """Write the LLVM IR, given the layout of each parameter that is a struct."""
        f, unused = Function(self.name, len(self.widths)), iter(layouts)

        def argument(word: Value, bits: int | None, kind: Any = None) -> Any:
            if kind is not Struct:
                return f.array(word, bits) if bits else word
            words, fields = f.array(word, 64), enumerate(next(unused))
            return SimpleNamespace(**{name: argument(words[k], bits) for k, (name, bits) in fields})

        result = self._write(f, *map(argument, f.arguments, self.widths, self._kinds), **constants)
        f.builder.ret((f.constant(0) if result is None else result).ir)
        return str(f.module)

    def compiled(self, *structs: Struct, **constants: Hashable) -> "Native":
        with _COMPILER_LOCK:
            return _load(self, host(), *(struct.layout for struct in structs), **constants)

    def __call__(self, *arguments: int | NDArray[Any] | Struct, **constants: Hashable) -> int:
        structs = (x for x in arguments if isinstance(x, Struct))
        return self.compiled(*structs, **constants)(*arguments)


class Native:
    """A compiled kernel, ready to call. `address` is good for as long as this object lives."""

    def __init__(self, kernel: Kernel, target: Processor, object_code: bytes) -> None:
        self._widths = kernel.widths
        empty = llvm.parse_assembly("")
        self._engine = llvm.create_mcjit_compiler(empty, target.machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(object_code))
        self._engine.finalize_object()
        self.address: int = self._engine.get_function_address(kernel.name)
        signature = ctypes.CFUNCTYPE(*[ctypes.c_int64] * (1 + len(self._widths)))
        self._function = signature(self.address)

    def __call__(self, *arguments: int | NDArray[Any] | Struct) -> int:
        return self._function(*map(_as_word, arguments, self._widths))


def aligned_words(count: int) -> NDArray[np.uint64]:
    """Allocate zeros that start on a cache line: a vector that straddles two is half as fast."""
    spare = np.zeros(count + 8, dtype=np.uint64)
    return spare[-spare.ctypes.data % 64 // 8 :][:count]


def packed_rows(bits: NDArray[Any], words: int) -> NDArray[np.uint64]:
    """Pack each row of bits into so many aligned words, with its first bit lowest."""
    rows = aligned_words(len(bits) * words).reshape(len(bits), words)
    packed = np.packbits(bits, axis=1, bitorder="little")
    rows.view(np.uint8)[:, : packed.shape[1]] = packed
    return rows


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
def _load(
    kernel: Kernel, target: Processor, *layouts: StructLayout, **constants: Hashable
) -> Native:
    source = kernel.source(*layouts, **constants)
    entry = cache_path("kernels", source, repr(target), llvmlite.__version__)
    if stored := find_cached(entry):
        return Native(kernel, target, stored.read_bytes())
    object_code = compile_object(source, target)
    with contextlib.suppress(InputError, OSError):  # without a cache it is only slower
        store_cached(entry, object_code)
    return Native(kernel, target, object_code)


def _as_word(value: Any, bits: int | None) -> int:
    """Return an integer as it is, or the address of a struct or of an array of `bits` bits."""
    if not bits:
        return value.address if isinstance(value, Struct) else int(value)
    if value.itemsize * 8 != bits or not value.flags.c_contiguous:
        raise TypeError(f"the kernel needs a contiguous array of {bits}-bit integers")
    return value.ctypes.data
