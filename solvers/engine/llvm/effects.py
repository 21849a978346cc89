"""A step's checks, stores and tallies as LLVM instructions."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from solvers.engine.llvm.instructions import Function
from solvers.engine.operations.nodes import Node
from solvers.engine.operations.tally import Tally


def rarely(once_in: int) -> str:
    return f'!prof !{{!"branch_weights", i32 1, i32 {min(once_in, 10**6) - 1}}}'


class Effects(Function):
    """A function that does part of a step. It returns whether a check failed."""

    def end(self) -> None:
        self.do("ret i1 false")
        self.begin("failed")
        self.do("ret i1 true")

    def timing(self, leaf: Node) -> str:
        """The count or a hit."""
        source = "sitofp i64 %count" if leaf.op == "count" else f"uitofp i1 %hit{leaf.data}"
        return self.joined([self.put(f"{source} to double")])

    def write(self, node: Node) -> None:
        args, real = [self.values[arg] for arg in node.args], self.real
        match node.op:
            case "check":
                self._leave_if(self.put(f"fcmp oeq {real} {args[0]}, {self.zero}"))
            case "finite":
                while len(args) > 1:
                    args.append(self.put(f"fadd {real} {args.pop(0)}, {args.pop(0)}"))
                nan_unless_finite = self.put(f"fsub {real} {args[0]}, {args[0]}")
                self._leave_if(self.put(f"fcmp uno {real} {nan_unless_finite}, {self.zero}"))
            case "store":
                with self._only_if(args[0]):
                    for lane, (when, index, value) in self.each_lane(args, self.runs):
                        with self._only_if(when) if self.runs > 1 else nullcontext():
                            self.store(value, *self.row(node.data[1], index, lane))
            case "tally":
                with self._only_if(args[0], rarely(10**4)):
                    for condition, tally in zip(args[1:], node.data[1:], strict=True):
                        with self._in_lanes_where(args[0], condition) as where:
                            self._count_in(tally, where)
            case _:
                self.compute(node)

    def _leave_if(self, flag: str) -> None:
        if lanes := self.module.lanes:
            with self._only_if(self.number(flag), rarely(10**6)):
                failed = self.module.address(lanes.failed)
                self.do(f"store {self.real} {self.number(flag)}, ptr {failed}, align 8")
                self.do("br label %failed")
                self.begin(self.name("never"))
        else:
            fail_if(self, self.in_any_lane(flag))

    @contextmanager
    def _in_lanes_where(self, gate: str, condition: str) -> Iterator[int | str]:
        """A loop over the lanes in which both hold. The gate holds in one at least."""
        if self.width == 1:
            with self._only_if(condition):
                yield 0
            return
        both = self.put(f"and {self.flag} {self.truth(gate)}, {self.truth(condition)}")
        with self._only_if(self.number(both)):
            lanes = self.put(f"zext i{self.width} {self.bits(both)} to i64")
            before, loop, others = self.label, self.name("lane"), self.name("%others")
            self.do(f"br label %{loop}")
            self.begin(loop)
            left = self.put(f"phi i64 [{lanes}, %{before}], [{others}, %{loop}]")
            self.module.declarations["cttz"] = "declare i64 @llvm.cttz.i64(i64, i1)"
            with self.in_one_lane():
                yield self.put(f"call i64 @llvm.cttz.i64(i64 {left}, i1 true)")
            self.do(f"{others} = and i64 {left}, {self.put(f'sub i64 {left}, 1')}")
            has_more, after = self.put(f"icmp ne i64 {others}, 0"), self.name("after")
            self.do(f"br i1 {has_more}, label %{loop}, label %{after}")
            self.begin(after)

    @contextmanager
    def _only_if(self, condition: str, weights: str = "") -> Iterator[None]:
        inside, after = self.name("then"), self.name("after")
        branch = f"br i1 {self.in_any_lane(self.truth(condition))}, label %{inside}, label %{after}"
        self.do(f"{branch}, {weights}" if weights else branch)
        self.begin(inside)
        yield
        self.do(f"br label %{after}")
        self.begin(after)

    def _count_in(self, tally: Tally, lane: int | str) -> None:
        bins, last = self.table(tally, lane)
        index = self.put(f"lshr i64 %count, {tally.shift}")
        index = self.put(f"call i64 @llvm.umin.i64(i64 {index}, i64 {last})")
        row = self.entry(bins, self.put(f"mul i64 {index}, 3"))
        hits, now = self.load(row, 0), self.put("sitofp i64 %count to double")
        choices = f"double {self.load(row, 1)}, double {now}"
        self.store(self.put(f"select i1 {self.truth(hits)}, {choices}"), row, 1)
        self.store(now, row, 2)
        self.store(self.put(f"fadd double {hits}, 1.0"), row, 0)


def fail_if(function: Function, flag: str) -> None:
    passed = function.name("passed")
    function.do(f"br i1 {flag}, label %failed, label %{passed}, {rarely(10**6)}")
    function.begin(passed)
