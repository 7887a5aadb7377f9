"""A function that only other compiled code calls. Numba would optimise and assemble it anew at every depth."""

from llvmlite import binding, ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult

ENVIRONMENT = "_ZN08NumbaEnv"


class _LinkedOnly(JITCodeLibrary):
    _final_module: binding.ModuleRef

    def _optimize_final_module(self) -> None:
        """The loop that links it does that."""

    def _finalize_final_module(self) -> None:
        """Numba writes to each function's environment, so the engine gets those, and no code."""
        whole, stub = self._final_module, self._codegen._create_empty_module(self.name)
        for variable in whole.global_variables:
            if variable.name.startswith(ENVIRONMENT):
                environment = ir.GlobalVariable(stub, ir.IntType(8).as_pointer(), variable.name)
                environment.linkage, environment.initializer = "common", ir.Constant(environment.value_type, None)
        self._final_module = binding.parse_assembly(str(stub))
        super()._finalize_final_module()
        self._stub, self._final_module = self._final_module, whole


class InnerCompiler(Compiler):
    def compile_extra(self, function: object) -> CompileResult:
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), function.__qualname__)  # type: ignore[attr-defined]
        return super().compile_extra(function)
