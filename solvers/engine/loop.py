"""A program as one LLVM loop, with each slower rate's work behind a branch."""

from collections import defaultdict

from solvers.engine.instructions import Function, Module
from solvers.engine.nodes import Node
from solvers.engine.program import Program, sampling_period

_RARELY = '!prof !{!"branch_weights", i32 1, i32 %d}'


def write_loop(program: Program, slots: int) -> Module:
    """`run(memory, first, end)` takes those steps, and returns `end` or the step that failed."""
    module = Module()
    module.define(
        "i64 @run(ptr noalias %memory, i64 %first, i64 %end)", _Loop(module, program, slots)
    )
    return module


class _Loop(Function):
    def __init__(self, module: Module, program: Program, slots: int) -> None:
        super().__init__(module)
        self._periods = program.periods()
        self._waiting: dict[int, dict[Node, None]] = defaultdict(dict)
        self._hits: dict[int, str] = {}
        self._users: dict[Node, list[Node]] = defaultdict(list)
        for node in self._periods:
            for arg in node.args:
                self._users[arg].append(node)
        self._updates = set(program.updates.values())
        rates = {*self._periods.values(), *(n.data for n in self._periods if n.op == "hit")} - {1}

        # A private copy of the slots, which LLVM can keep in registers.
        self.do(f"%slots = alloca [{slots} x double]")
        self._copy("%slots", "%memory", slots)
        waits = {period: self._first_wait(period) for period in sorted(rates)}
        self.do("br label %step")

        self.begin("step")
        self.do("%count = phi i64 [%first, %entry], [%next, %advance]")
        for period, wait in waits.items():
            self.do(f"%wait{period} = phi i64 [{wait}, %entry], [%left{period}, %advance]")
        for period in waits:
            self._hits[period] = self.put(f"icmp eq i64 %wait{period}, 0")
        writes = set(program.writes)
        self._schedule([node for node in self._periods if node not in writes])
        self._schedule(program.writes)
        for slot, value in program.updates.items():
            self.store(self.values[value], "%slots", slot.data)
        self.do("br label %advance")

        self.begin("advance")
        for period, hit in self._hits.items():
            wait = self.put(f"select i1 {hit}, i64 {period}, i64 %wait{period}")
            self.do(f"%left{period} = sub i64 {wait}, 1")
        self.do("%next = add i64 %count, 1")
        is_done = self.put("icmp sge i64 %next, %end")
        self.do(f"br i1 {is_done}, label %done, label %step, {_RARELY % 10**4}")
        for label, result in (("done", "%end"), ("failed", "%count")):
            self.begin(label)
            self._copy("%memory", "%slots", slots)
            self.do(f"ret i64 {result}")

    def _copy(self, target: str, source: str, slots: int) -> None:
        self.do(
            f"call void @llvm.memcpy.p0.p0.i64(ptr {target}, ptr {source}, i64 {8 * slots}, i1 0)"
        )

    def _first_wait(self, period: int) -> str:
        since = self.put(f"urem i64 %first, {period}")
        return self.put(f"urem i64 {self.put(f'sub i64 {period}, {since}')}, {period}")

    def _schedule(self, order: list[Node]) -> None:
        """Slow nodes wait until another rate needs one, so that they share few branches."""
        for node in order:
            period = self._periods[node]
            for arg in node.args:
                if self._periods[arg] != period and arg in self._waiting[self._periods[arg]]:
                    self._branch(self._periods[arg])
            if period == 1:
                self._write(node)
            else:
                self._waiting[period][node] = None
        for period in [period for period, nodes in self._waiting.items() if nodes]:
            self._branch(period)

    def _branch(self, period: int) -> None:
        """Write the nodes that wait at one period."""
        group = self._waiting.pop(period)
        before, inside, after = self.label, self.name("sample"), self.name("sampled")
        weights = _RARELY % min(period - 1, 10**6)
        self.do(f"br i1 {self._hits[period]}, label %{inside}, label %{after}, {weights}")
        self.begin(inside)
        for node in group:
            if sampling_period(node):
                self.values[node] = self.values[node.args[1]]
            else:
                self._write(node)
        inside = self.label
        self.do(f"br label %{after}")
        self.begin(after)
        for node in group:
            if node in self._updates or any(user not in group for user in self._users[node]):
                between = self.values[node.args[2]] if sampling_period(node) else "undef"
                choices = f"[{self.values[node]}, %{inside}], [{between}, %{before}]"
                self.values[node] = self.put(f"phi {self.type_of(node)} {choices}")

    def _write(self, node: Node) -> None:
        args = [self.values[arg] for arg in node.args]
        match node.op:
            case "slot":
                self.values[node] = self.load("%slots", node.data)
            case "count":
                self.values[node] = self.put("sitofp i64 %count to double")
            case "hit":
                self.values[node] = self.number(self._hits[node.data])
            case "check":
                self._fail_if(self.put(f"fcmp oeq double {args[0]}, 0.0"))
            case "finite":
                total = args[0]
                for value in args[1:]:
                    total = self.put(f"fadd double {total}, {value}")
                nan_unless_finite = self.put(f"fsub double {total}, {total}")
                self._fail_if(self.put(f"fcmp uno double {nan_unless_finite}, 0.0"))
            case "store":
                table, write, after = node.data[1], self.name("write"), self.name("written")
                self.do(f"br i1 {self.truth(args[0])}, label %{write}, label %{after}")
                self.begin(write)
                self.store(args[2], self.module.address(table.array), self.row(table, args[1]))
                self.do(f"br label %{after}")
                self.begin(after)
            case _:
                self.compute(node)

    def _fail_if(self, flag: str) -> None:
        passed = self.name("passed")
        self.do(f"br i1 {flag}, label %failed, label %{passed}, {_RARELY % 10**6}")
        self.begin(passed)
