"""LLVM's text to a function of this processor. Object code is kept on disk between runs."""

import ctypes
import hashlib
import os
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import llvmlite.binding as llvm
import platformdirs

# LLVM's global context is not safe in threads. The functions that it makes are.
_LOCK = threading.Lock()
_PUBLISHED: list["Function"] = []
_DIGEST_SIZE = hashlib.sha256().digest_size


class Processor(NamedTuple):
    name: str
    features: str
    # The doubles in one vector register.
    width: int


class Function(NamedTuple):
    """The machine code lives as long as its engine. A call releases the interpreter's lock."""

    engine: llvm.ExecutionEngine
    entry: Callable[[ctypes.Array[ctypes.c_int64]], None]
    address: int

    def __call__(self, table: ctypes.Array[ctypes.c_int64]) -> None:
        self.entry(table)


@cache
def processor() -> Processor:
    with _LOCK:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        if sys.platform == "win32":
            # A function with a large frame calls this there, to touch each page of its stack.
            probe = ctypes.cast(ctypes.CDLL("ntdll")["__chkstk"], ctypes.c_void_p)
            llvm.add_symbol("__chkstk", probe.value)
        features = ""
        with suppress(RuntimeError):  # Not every system reports them.
            features = llvm.get_host_cpu_features().flatten()
        return Processor(llvm.get_host_cpu_name(), features, 8 if "+avx512bw" in features else 4)


def function(text: str, target: Processor) -> Function:
    with _LOCK:
        return _loaded(text, target)


def publish(name: str, routine: Function) -> None:
    """Let later code call this function by name. It is kept for the life of the process."""
    with _LOCK:
        _PUBLISHED.append(routine)
        llvm.add_symbol(name, routine.address)


@lru_cache(maxsize=512)
def _loaded(text: str, target: Processor) -> Function:
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu=target.name, features=target.features, opt=2, jit=True
    )
    key = hashlib.sha256(repr((text, target, machine.triple, llvm.llvm_version_info)).encode())
    folder = os.environ.get("TOPENT_CACHE") or platformdirs.user_cache_dir("topent")
    path = Path(folder) / f"{key.hexdigest()[:32]}.kernel"
    binary = _read(path)
    if binary is None:
        binary = _compile(text, machine)
        _write(path, binary)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(binary))
    engine.finalize_object()
    address = engine.get_function_address("program")
    return Function(engine, ctypes.CFUNCTYPE(None, ctypes.c_void_p)(address), address)


def _compile(text: str, machine: llvm.TargetMachine) -> bytes:
    """No instruction has a fast-math flag, so LLVM may not change any rounding."""
    module = llvm.parse_assembly(text)
    module.verify()  # LLVM would abort the process on a faulty module, or compile it wrongly.
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    tuning = llvm.create_pipeline_tuning_options(speed_level=1)
    tuning.loop_vectorization = False
    with (
        llvm.create_pass_builder(machine, tuning) as passes,
        passes.getModulePassManager() as manager,
    ):
        manager.run(module, passes)
    return bytes(machine.emit_object(module))


def _read(path: Path) -> bytes | None:
    """The stored code, unless it is missing or damaged."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    digest, binary = content[:_DIGEST_SIZE], content[_DIGEST_SIZE:]
    return binary if hashlib.sha256(binary).digest() == digest else None


def _write(path: Path, binary: bytes) -> None:
    """Without a writable cache, the code is simply compiled in each run."""
    with suppress(OSError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder) / path.name
            draft.write_bytes(hashlib.sha256(binary).digest() + binary)
            draft.replace(path)
