"""A function that numba has compiled, as an object file that C can call.

This is the one place that relies on numba's internals: the LLVM module that it keeps of a function,
and its calling convention, in which every tuple and array is passed member by member.
"""

import logging
import os
import platform
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import binding as llvm

from np_material.model import kernel

_WRAPPER = """
declare i32 @"{function}"(ptr, ptr, {types})

define weak hidden i64 @{symbol}(ptr %words) {{
  %result = alloca i64
  %exception = alloca ptr
  {loads}
  %status = call i32 @"{function}"(ptr %result, ptr %exception, {arguments})
  %raised = icmp ne i32 %status, 0
  %value = load i64, ptr %result
  %outcome = select i1 %raised, i64 -1, i64 %value
  ret i64 %outcome
}}
"""

_log = logging.getLogger(__name__)


class Routine(NamedTuple):
    """`int64_t symbol(const int64_t *words)` returns the function's integer, or −1 if it raises."""

    symbol: str
    code: bytes


class Address(int):
    """A word that points into an array."""


def words(argument: Any) -> Iterator[int]:
    """An integer, an array or a tuple of these, as the words that a `Routine` takes."""
    if isinstance(argument, tuple):
        for member in argument:
            yield from words(member)
    elif isinstance(argument, np.ndarray):
        yield from (0, 0, argument.size, argument.itemsize)  # no owner, and no Python object
        yield from (Address(argument.ctypes.data), *argument.shape, *argument.strides)
    else:
        yield int(argument)


def processor() -> str:
    """What the code is made for. It will run on other machines, so this is a whole generation."""
    if platform.machine() != "x86_64":
        return "generic"
    features = llvm.get_host_cpu_features()
    return "x86-64-v3" if all(map(features.get, ("avx2", "fma", "bmi2"))) else "x86-64"


def routine(function: Any, arguments: tuple[Any, ...]) -> Routine:
    """The function for arguments of these types; kept beside numba's own cache of it."""
    if numba.version_info.short < (0, 62):  # an older LLVM, with typed pointers
        raise OSError(f"exporting needs numba 0.62 or newer, but this is {numba.__version__}")
    signature = tuple(map(numba.typeof, arguments))
    name = f"{function.py_func.__module__}.{function.py_func.__name__}"
    key = f"{name} {signature} {numba.__version__} {processor()} {_sources()}"
    symbol = f"npumat_{function.py_func.__name__}_{sha256(key.encode()).hexdigest()[:16]}"
    folder = function.stats.cache_path
    kept = Path(folder, f"{symbol}.o") if folder else None
    with suppress(OSError):
        if kept and _is_whole(stored := kept.read_bytes()):
            return Routine(symbol, stored[32:])

    _announce()
    function.compile(signature)
    code = _emit(function.overloads[signature], symbol, len(list(words(arguments))))
    if kept:
        with suppress(OSError):
            draft = kept.with_suffix(f".{os.getpid()}")
            draft.write_bytes(sha256(code).digest() + code)
            draft.replace(kept)
    return Routine(symbol, code)


def _is_whole(stored: bytes) -> bool:
    return stored[:32] == sha256(stored[32:]).digest()


@cache
def _sources() -> str:
    here = Path(__file__)
    paths = [*sorted(Path(kernel.__file__).parent.rglob("*.py")), here, here.with_stem("measure")]
    return sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


@cache
def _announce() -> None:
    _log.info("Making machine code of the kernel, which later exports reuse")


def _emit(compiled: Any, symbol: str, count: int) -> bytes:
    # numba has optimized the module but named no processor in it, so only the last stage is redone.
    body = llvm.parse_bitcode(compiled.library._get_module_for_linking().as_bitcode())
    name = compiled.fndesc.llvm_func_name
    types = [str(argument.type) for argument in body.get_function(name).arguments][2:]
    if len(types) != count or not set(types) <= {"i64", "ptr"}:
        raise OSError(f"numba {numba.__version__} passes arguments in a way that is not known here")
    loads = (
        f"%at{k} = getelementptr i64, ptr %words, i64 {k}\n  %word{k} = load {kind}, ptr %at{k}"
        for k, kind in enumerate(types)
    )
    module = llvm.parse_assembly(
        _WRAPPER.format(
            function=name,
            symbol=symbol,
            types=", ".join(types),
            loads="\n  ".join(loads),
            arguments=", ".join(f"{kind} %word{k}" for k, kind in enumerate(types)),
        )
    )
    module.triple, module.data_layout = body.triple, body.data_layout
    module.link_in(body)
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != symbol and not value.name.startswith("llvm."):
            value.linkage = "internal"
    module.verify()

    target = llvm.Target.from_triple(module.triple)
    machine = target.create_target_machine(processor(), opt=3, reloc="pic", codemodel="small")
    passes = llvm.create_new_module_pass_manager()
    passes.add_global_dead_code_eliminate_pass()  # drops all that would need Python
    passes.add_dead_arg_elimination_pass()
    passes.add_dead_code_elimination_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    return machine.emit_object(module)
