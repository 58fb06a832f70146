"""The `fast` solver: building the equations of `riccati`, compiling them, and iterating."""

import math
import time
from collections.abc import Callable
from functools import cached_property, lru_cache

import casadi as ca

from ..protocol.inputs import Array
from .buffered import Buffered
from .chain import Bounded, Chain, Form, bounded
from .riccati import LEAST, Equations
from .staged import StagedProgram

Compile = Callable[[str], str | None]  # from C source to the path of its library, if one can be built

_ITERATIONS = 250  # most solves take under ten, but the economic problem of many zones takes over a hundred
_FEASIBLE, _STATIONARY, _COMPLEMENTARY = 1e-8, 1e-5, 10 * LEAST
# The least s, and the range of s y, at the start.
_HOT, _WARM, _COLD = (1e-4, 1e-6, 10.0), (0.01, 0.01, 10.0), (0.3, 1.0, 1.0)
_FIRST_DAMPING, _LEAST_DAMPING = 0.3, 0.009  # of the typical curvature


class _Build:
    """What programs have in common if they differ only in their constants."""

    def __init__(self, forms: tuple[Form, Form], horizon: int, bounds: tuple[Bounded, Bounded]) -> None:
        chain = Chain(forms, horizon, bounds)
        self._functions = Equations(chain).functions
        self.first_rows, self.stage_rows = (link.rows.numel() for link in chain.links[:2])
        self._loaded: dict[str, list[ca.Function]] = {}

    @cached_property
    def _source(self) -> str:
        generator = ca.CodeGenerator("riccati")
        for function in self._functions:
            generator.add(function)
        return generator.dump()

    def functions(self, compile: Compile | None) -> list[ca.Function]:
        library = compile and compile(self._source)
        if not library:
            return self._functions
        if library not in self._loaded:
            self._loaded[library] = [ca.external(each.name(), library) for each in self._functions]
        return self._loaded[library]


_build = lru_cache(maxsize=16)(_Build)


@lru_cache(maxsize=16)
def _forms(program: StagedProgram) -> tuple[tuple[Form, Form], list[float]]:
    (stage, own), (final, of_final) = Form.of(program.stage), Form.of(program.final)
    return (stage, final), own + of_final


class FastSolver:
    """It reads `x0`, `p`, `lbx` and `ubx` from `arguments`, and leaves a solution in `x0`.

    Bounds may change between solves. But past the first state, it looks only at those of variables that have
    such a bound in some stage when it is made.
    """

    def __init__(self, program: StagedProgram, arguments: dict[str, Array], compile: Compile | None) -> None:
        forms, constants = _forms(program)
        build = _build(forms, program.horizon, bounded(program, arguments["lbx"], arguments["ubx"]))
        self._arrays = arrays = {name: arguments[name] for name in ("x0", "p", "lbx", "ubx")}
        self._start, self._evaluate, self._step = (
            Buffered(each, arrays) for each in build.functions(compile)
        )
        arrays["constants"][:] = constants
        self.costates = arrays["costates"].reshape(program.horizon + 1, -1)[1:]  # of each next state
        of_stages = arrays["y0"][build.first_rows :][: build.stage_rows * program.horizon]
        self.multipliers = of_stages.reshape(program.horizon, -1)
        self.iterations, self._restart = 0, _WARM

    def solve(self, *, warm: bool, curvature: float, time_limit: float) -> bool:
        """Whether it converged. A `warm` start uses the last solution's multipliers.

        `curvature` is the size that a negative second derivative of the cost typically has.
        """
        arrays, evaluate, step = self._arrays, self._evaluate.evaluate, self._step.evaluate
        point, change, errors, size, damping = (
            arrays[name] for name in ("point", "change", "errors", "size", "damping")
        )
        deadline, damped = time.perf_counter() + time_limit, 0.0
        arrays["push"][:] = self._restart if warm else _COLD
        self._restart = _HOT
        self._start.evaluate()
        evaluate()
        for iteration in range(_ITERATIONS):
            self.iterations = iteration + 1
            damping[0] = damped
            step()
            if time.perf_counter() > deadline:
                break
            if not math.isfinite(size[0]):
                damped = max(_FIRST_DAMPING * curvature, 4 * damped)
                self._restart = _WARM  # where it is not convex, the next minimum may lie elsewhere
                continue
            damped = damped / 3 if damped >= _LEAST_DAMPING * curvature else 0.0
            point += change
            evaluate()
            infeasible, unsettled, apart = errors.tolist()
            if infeasible <= _FEASIBLE and unsettled <= _STATIONARY and apart <= _COMPLEMENTARY:
                arrays["x0"][:], arrays["y0"][:] = arrays["x"], point[-len(arrays["y0"]) :]
                return True
            if not math.isfinite(infeasible + unsettled):
                break
        return False
