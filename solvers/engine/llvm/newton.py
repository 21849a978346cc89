"""Newton's method as machine code, for algebraic loops and implicit steps."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir

from solvers.engine.newton_rules import (
    CONVERGED,
    MOST_HALVINGS,
    MOST_ITERATIONS,
    RESTARTS,
    ROUNDING,
)
from solvers.engine.operations.implicit import DIVERGED, NOT_FINITE, SINGULAR, SMALLEST_PIVOT

_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(64)
_ARRAY = _DOUBLE.as_pointer()

_REPELLING = -1.0
"""A root with a negative determinant, which a loop with any lag in it would run away from."""


@functools.cache
def newton_text() -> str:
    """`newton(body, size, arguments, workspace, is_cold)` leaves the root in the first arguments.

    With no earlier root to start from (`is_cold`), it prefers one that is not repelling.
    It returns 0 or the reason for failing. The workspace holds size * (size + 3) numbers.
    """
    module = ir.Module()
    body = ir.FunctionType(ir.VoidType(), [_ARRAY] * 3).as_pointer()
    signature = ir.FunctionType(_DOUBLE, [body, _INDEX, _ARRAY, _ARRAY, ir.IntType(1)])
    iterate = ir.Function(module, signature, "sunblock.iterate")
    iterate.linkage = "internal"
    _Writer(iterate).iterate()
    _Writer(ir.Function(module, signature, "sunblock.newton")).restart(iterate)
    return str(module)


class _Writer(ir.IRBuilder):
    def __init__(self, function: ir.Function) -> None:
        self.locals = ir.IRBuilder(function.append_basic_block("locals"))
        start = function.append_basic_block("start")
        self.locals.position_before(self.locals.branch(start))
        super().__init__(start)
        self.body, self.size, self.x, workspace, self.is_cold = function.args
        self.guess, self.previous, self.residuals, self.jacobian = (
            self.gep(workspace, [self.mul(self.size, _INDEX(n))]) for n in range(4)
        )

    def restart(self, iterate: ir.Function) -> None:
        """Iterate from each starting point; the first that gets anywhere names the failure."""
        with self.each() as i:
            self.put(self.guess, i, self.get(self.x, i))

        def attempt(offset: float) -> Any:
            with self.each() as i:
                self.put(self.x, i, self.fadd(self.get(self.guess, i), _DOUBLE(offset)))
            return self.call(iterate, self.function.args)

        with self.if_then(self.is_cold):
            for offset in RESTARTS:
                self.return_if(self.fcmp_ordered("==", attempt(offset), _DOUBLE(0)), 0)
        failure = _DOUBLE(NOT_FINITE)
        for offset in RESTARTS:
            status = attempt(offset)
            self.return_if(self.fcmp_ordered("<=", status, _DOUBLE(0)), 0)
            is_first = self.fcmp_ordered("==", failure, _DOUBLE(NOT_FINITE))
            failure = self.select(is_first, status, failure)
        self.ret(failure)

    def iterate(self) -> None:
        """Damped steps: each is halved until the residuals shrink."""
        norm, step = self.variable(self.evaluate()), self.residuals
        self.return_if(self.not_(self.below(self.load(norm), float("inf"))), NOT_FINITE)
        with self.each(stop=_INDEX(MOST_ITERATIONS)):
            found = self.select(self.eliminate(), _DOUBLE(_REPELLING), _DOUBLE(0))
            self.substitute_back()
            converged = self.step_within(CONVERGED, 1e-20)
            is_noise = self.step_within(ROUNDING, 1.0)
            with self.each() as i:
                self.put(self.previous, i, self.get(self.x, i))
                self.put(self.x, i, self.fsub(self.get(self.x, i), self.get(step, i)))
            self.return_if(converged, found)
            improved = self.append_basic_block("improved")
            with self.each(stop=_INDEX(MOST_HALVINGS)):
                new_norm = self.evaluate()
                with self.if_then(self.fcmp_ordered("<", new_norm, self.load(norm))):
                    self.store(new_norm, norm)
                    self.branch(improved)
                self.return_if(is_noise, found)
                with self.each() as i:
                    both = self.fadd(self.get(self.x, i), self.get(self.previous, i))
                    self.put(self.x, i, self.fmul(both, _DOUBLE(0.5)))
            self.ret(_DOUBLE(DIVERGED))
            self.position_at_end(improved)
        self.ret(_DOUBLE(DIVERGED))

    def evaluate(self) -> Any:
        """Fill in residuals and Jacobian at x, and give the residuals' sum of squares."""
        with self.each(stop=self.mul(self.size, self.size)) as i:
            self.put(self.jacobian, i, _DOUBLE(0))
        self.call(self.body, [self.x, self.residuals, self.jacobian])
        total = self.variable(_DOUBLE(0))
        with self.each() as i:
            residual = self.get(self.residuals, i)
            self.store(self.fadd(self.load(total), self.fmul(residual, residual)), total)
        return self.load(total)

    def eliminate(self) -> Any:
        """Gauss, with partial pivoting. Gives whether the determinant is negative."""
        is_negative = self.variable(ir.IntType(1)(0))
        with self.each() as k:
            best = self.variable(k)
            with self.each(start=self.after(k)) as i:
                sizes = (self.magnitude(self.get(self.row(r), k)) for r in (i, self.load(best)))
                with self.if_then(self.fcmp_ordered(">", *sizes)):
                    self.store(i, best)
            with self.if_then(self.icmp_signed("!=", self.load(best), k)):
                self.swap(self.residuals, k, self.residuals, self.load(best))
                with self.each(start=k) as j:
                    self.swap(self.row(k), j, self.row(self.load(best)), j)
                self.store(self.not_(self.load(is_negative)), is_negative)
            pivot = self.get(self.row(k), k)
            self.store(self.xor(self.load(is_negative), self.below(pivot, 0)), is_negative)
            self.return_if(self.below(self.magnitude(pivot), SMALLEST_PIVOT), SINGULAR)
            self.return_if(self.not_(self.below(self.magnitude(pivot), float("inf"))), DIVERGED)
            with self.each(start=self.after(k)) as i:
                entry = self.get(self.row(i), k)
                with self.if_then(self.fcmp_unordered("!=", entry, _DOUBLE(0))):
                    factor = self.fdiv(entry, pivot)
                    self.deduct(self.residuals, i, factor, self.get(self.residuals, k))
                    with self.each(start=self.after(k)) as j:
                        self.deduct(self.row(i), j, factor, self.get(self.row(k), j))
        return self.load(is_negative)

    def substitute_back(self) -> None:
        """Turn the residuals into the step."""
        with self.each() as count:
            i = self.sub(self.size, self.after(count))
            with self.each(start=self.after(i)) as j:
                self.deduct(
                    self.residuals, i, self.get(self.row(i), j), self.get(self.residuals, j)
                )
            self.put(
                self.residuals, i, self.fdiv(self.get(self.residuals, i), self.get(self.row(i), i))
            )

    def step_within(self, tolerance: float, floor: float) -> Any:
        """Whether each step is below tolerance * (|x| + floor)."""
        within = self.variable(ir.IntType(1)(1))
        with self.each() as i:
            scale = self.fadd(self.magnitude(self.get(self.x, i)), _DOUBLE(floor))
            relative = self.fdiv(self.magnitude(self.get(self.residuals, i)), scale)
            self.store(self.and_(self.load(within), self.below(relative, tolerance)), within)
        return self.load(within)

    @contextmanager
    def each(self, start: Any = None, stop: Any = None) -> Iterator[Any]:
        """A counting loop, by default over the unknowns."""
        counter = self.variable(start or _INDEX(0))
        test, body, end = (self.append_basic_block(name) for name in ("test", "body", "end"))
        self.branch(test)
        self.position_at_end(test)
        index = self.load(counter)
        self.cbranch(self.icmp_signed("<", index, stop or self.size), body, end)
        self.position_at_end(body)
        yield index
        self.store(self.after(index), counter)
        self.branch(test)
        self.position_at_end(end)

    def variable(self, value: Any) -> Any:
        pointer = self.locals.alloca(value.type)
        self.store(value, pointer)
        return pointer

    def return_if(self, condition: Any, status: Any) -> None:
        with self.if_then(condition):
            self.ret(status if isinstance(status, ir.Value) else _DOUBLE(status))

    def after(self, index: Any) -> Any:
        return self.add(index, _INDEX(1))

    def below(self, value: Any, limit: float) -> Any:
        return self.fcmp_ordered("<", value, _DOUBLE(limit))

    def magnitude(self, value: Any) -> Any:
        return self.call(self.module.declare_intrinsic("llvm.fabs", [_DOUBLE]), [value])

    def row(self, index: Any) -> Any:
        return self.gep(self.jacobian, [self.mul(index, self.size)])

    def get(self, array: Any, index: Any) -> Any:
        return self.load(self.gep(array, [index]))

    def put(self, array: Any, index: Any, value: Any) -> None:
        self.store(value, self.gep(array, [index]))

    def deduct(self, array: Any, index: Any, a: Any, b: Any) -> None:
        self.put(array, index, self.fsub(self.get(array, index), self.fmul(a, b)))

    def swap(self, first: Any, i: Any, second: Any, j: Any) -> None:
        a, b = self.get(first, i), self.get(second, j)
        self.put(first, i, b)
        self.put(second, j, a)
