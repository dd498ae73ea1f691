"""Building a program: Python arithmetic on `Value`s is recorded as an LLVM loop over lanes.

Only numbers and operations reach LLVM; nothing that a user typed does.
"""

import ctypes
from collections.abc import Callable, Sequence

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from topent._maps.callables import Floats
from topent._sweeps.kernel.native import PROGRAM
from topent._sweeps.kernel.values import Value

CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)
_INDEX = ir.IntType(64)


class Program:
    """Something with an ``address`` that the kernels can call, for as long as it lives."""

    address: int
    outputs: int

    def __call__(self, inputs: Floats, outputs: Floats | None = None) -> Floats:
        inputs = np.ascontiguousarray(inputs)
        outputs = np.empty((self.outputs, inputs.shape[1])) if outputs is None else outputs
        CALLBACK(self.address)(inputs.ctypes.data, outputs.ctypes.data, inputs.shape[1])
        self.check()
        return outputs

    def check(self) -> None:
        """Raise whatever went wrong while native code was calling this."""


class Compiled(Program):
    def __init__(
        self, body: Callable[[list[Value]], Sequence[Value]], inputs: int, *, vectorise: bool = True
    ) -> None:
        module = ir.Module()
        function = ir.Function(module, PROGRAM, "program")
        source, target, width = function.args
        source.add_attribute("noalias")
        target.add_attribute("noalias")
        entry, loop, done = (function.append_basic_block() for _ in range(3))
        builder = ir.IRBuilder(entry)
        builder.cbranch(builder.icmp_signed(">", width, _INDEX(0)), loop, done)
        builder.position_at_end(loop)
        lane = builder.phi(_INDEX)

        def cell(base: ir.Value, row: int) -> ir.Value:
            return builder.gep(base, [builder.add(builder.mul(width, _INDEX(row)), lane)], True)

        results = body([Value(builder, builder.load(cell(source, row))) for row in range(inputs)])
        for row, result in enumerate(results):
            builder.store(result.raw, cell(target, row))
        following = builder.add(lane, _INDEX(1), flags=["nsw"])
        lane.add_incoming(_INDEX(0), entry)
        lane.add_incoming(following, loop)
        builder.cbranch(builder.icmp_signed("<", following, width), loop, done)
        builder.position_at_end(done)
        builder.ret_void()
        self.outputs = len(results)
        with global_compiler_lock:
            self._compile(str(module), vectorise)

    def _compile(self, source: str, vectorise: bool) -> None:
        # Numba's context knows this processor, and makes the mathematical library's symbols known.
        triple, cpu, features = cpu_target.target_context.codegen().magic_tuple()
        target = llvm.Target.from_triple(triple)
        machine = target.create_target_machine(cpu=cpu, features=features, opt=2, jit=True)
        self.module = llvm.parse_assembly(source)
        self.module.triple, self.module.data_layout = triple, str(machine.target_data)
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_vectorization, tuning.loop_unrolling = vectorise, False
        with (
            llvm.create_pass_builder(machine, tuning) as passes,
            passes.getModulePassManager() as manager,
        ):
            manager.run(self.module, passes)
        self._engine = llvm.create_mcjit_compiler(self.module, machine)
        self._engine.finalize_object()
        self.address = self._engine.get_function_address("program")
