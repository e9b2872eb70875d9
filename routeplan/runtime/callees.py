"""Kernels that other kernels call, compiled only as far as those need.

numba would optimise each one together with all that it calls, turn it into machine code and wrap it
for Python; and do so again for each width of its integers. In a deep tree of calls that is most of
the time of compiling. Here it is done once, for the kernel that Python calls.
"""

from functools import cached_property
from typing import Any

from numba.core import codegen, compiler, types, typing
from numba.core.registry import CPUDispatcher
from numba.core.types.misc import unliteral


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """Python calls this, and other kernels call its twin."""

    @cached_property
    def _twin(self) -> "_Callee":
        options = self.targetoptions | {"no_cpython_wrapper": True}
        return _Callee(self.py_func, {}, options, _CalleeCompiler)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._twin)


class _Callee(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, args: Any, kws: Any) -> Any:
        signature, args = self._compiler.fold_argument_types(args, kws)
        self.compile(wide := tuple(map(_widened, args)))
        name, own = self.py_func.__name__, [self.overloads[wide].signature]
        return typing.make_concrete_template(name, name, own), signature, args, {}

    def add_overload(self, result: Any) -> None:
        """It has no entry point, so any object can stand for it."""
        result = result._replace(entry_point=object())
        self.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        self.overloads[tuple(result.signature.args)] = result


def _widened(kind: Any) -> Any:
    plain: Any = unliteral(kind)
    is_integer: bool = isinstance(plain, types.Integer)
    return types.int64 if is_integer and plain.bitwidth < 64 else plain


class _CalleeCompiler(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        state = self.state
        state.flags.no_compile = True
        state.library = _Unfinished(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().define_pipelines()


class _Unfinished(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True
