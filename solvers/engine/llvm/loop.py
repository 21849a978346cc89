"""A program as one LLVM loop, with each slower rate's work behind a branch.

A step reads `%slots` and writes `%next`, which replaces it once every check has passed.
Values pass from one piece of the step to another through `%carried`. Where there is a single
piece it is inlined, and LLVM turns all three arrays into registers.

With `Lanes`, each number is a vector with a lane for each of several runs.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from itertools import groupby

from solvers.engine.llvm.instructions import Function, ModuleText
from solvers.engine.operations.nodes import Node
from solvers.engine.operations.program import Program, choices, sampling_period
from solvers.engine.operations.tally import Tally
from solvers.engine.optimise.merging import Lanes
from solvers.engine.optimise.schedule import Group, schedule


def write_loop(program: Program, slots: int, lanes: Lanes | None = None) -> ModuleText:
    """`run(memory, first, end)` takes those steps, and returns `end` or the step that failed."""
    module = ModuleText(lanes)
    main = _Written(module, program, "piece")
    if program.phases:
        phases = [_Written(module, p, f"phase{n}.") for n, p in enumerate(program.phases, start=1)]
        inlining = "noinline cold" if program.phases_are_rare else "alwaysinline"
        signature = f"internal i1 @phases(ptr noalias %slots, i64 %count) {inlining}"
        module.define(signature, _Phases(module, program, phases, slots))
    loop = _Loop(module, program, main, slots)
    module.define("i64 @run(ptr noalias %memory, i64 %first, i64 %end)", loop)
    return module


class _Written:
    """A program's pieces, each as a function."""

    def __init__(self, module: ModuleText, program: Program, stem: str) -> None:
        pieces = schedule(program)
        self.program, self.layout = program, _Layout(program, pieces)
        hits = "".join(f", i1 %hit{period}" for period in self.layout.periods)
        arguments = f"ptr noalias %slots, ptr noalias %next, ptr noalias %carried, i64 %count{hits}"
        inlining = "alwaysinline" if len(pieces) == 1 else "noinline"
        for number, groups in enumerate(pieces):
            piece = _Piece(module, self.layout, groups, is_last=number == len(pieces) - 1)
            module.define(f"internal i1 @{stem}{number}({arguments}) {inlining}", piece)
        self._calls = [f"call i1 @{stem}{number}({arguments})" for number in range(len(pieces))]

    def call(self, function: Function) -> None:
        for call in self._calls:
            _fail_if(function, function.put(call))


def _copy(function: Function, to: str, source: str, slots: Iterable[int]) -> None:
    """Each run of neighbouring slots at once."""
    for _, run in groupby(enumerate(sorted(slots)), key=lambda pair: pair[1] - pair[0]):
        first, *others = (slot for _, slot in run)
        ends = ", ".join(f"ptr {function.entry(array, first)}" for array in (to, source))
        size = 8 * function.width * (1 + len(others))
        function.do(f"call void @llvm.memcpy.p0.p0.i64({ends}, i64 {size}, i1 0)")


def _updated(program: Program) -> list[int]:
    return [slot.data for slot in program.updates]


def _rarely(once_in: int) -> str:
    return f'!prof !{{!"branch_weights", i32 1, i32 {min(once_in, 10**6) - 1}}}'


class _Layout:
    """Where each value must go."""

    def __init__(self, program: Program, pieces: list[list[Group]]) -> None:
        self.slots: dict[Node, list[int]] = defaultdict(list)
        """For a value, the slots that take it."""
        for slot, value in program.updates.items():
            self.slots[value].append(slot.data)
        self.shared: set[Node] = set()
        """Values that another group uses."""
        self.carried: dict[Node, int] = {}
        """Values that another piece uses, with their places."""
        self.carried_size = 0
        homes = {
            node: (number, group)
            for number, groups in enumerate(pieces)
            for group in groups
            for node in group.nodes
        }
        for node, (piece, group) in homes.items():
            for arg in filter(homes.__contains__, node.args):
                if homes[arg][0] != piece and arg not in self.carried:
                    self.carried[arg] = self.carried_size
                    self.carried_size += Function.size_of(arg)
                if homes[arg][1] is not group:
                    self.shared.add(arg)
        leaves = [*self.slots, *(arg for node in homes for arg in node.args)]
        periods = {group.period for _, group in homes.values()}
        self.periods = sorted(periods.union(n.data for n in leaves if n.op == "hit") - {1})


class _Loop(Function):
    """Counts the steps, and down to each period's next instant."""

    def __init__(self, module: ModuleText, program: Program, main: _Written, slots: int) -> None:
        super().__init__(module)
        layout = main.layout
        for name, size in (("slots", slots), ("next", slots), ("carried", layout.carried_size)):
            self.do(f"%{name} = alloca [{size} x {self.real}]")
        # Rare phases work on the memory itself, so that the loop carries none of their slots.
        own = _updated(program) if program.phases_are_rare else range(slots)
        _copy(self, "%slots", "%memory", range(slots))
        _copy(self, "%next", "%memory", range(slots))
        waits = {period: self._first_wait(period) for period in layout.periods}
        self.do("br label %step")

        self.begin("step")
        self.do("%count = phi i64 [%first, %entry], [%following, %advance]")
        for period, wait in waits.items():
            self.do(f"%wait{period} = phi i64 [{wait}, %entry], [%left{period}, %advance]")
        for period in waits:
            self.do(f"%hit{period} = icmp eq i64 %wait{period}, 0")
        if program.phase is None:
            main.call(self)
            _copy(self, "%slots", "%next", range(slots))
        else:
            self._with_phases(program, main)
        self.do("br label %advance")

        self.begin("advance")
        for period in waits:
            wait = self.put(f"select i1 %hit{period}, i64 {period}, i64 %wait{period}")
            self.do(f"%left{period} = sub i64 {wait}, 1")
        self.do("%following = add i64 %count, 1")
        is_done = self.put("icmp sge i64 %following, %end")
        self.do(f"br i1 {is_done}, label %done, label %step, {_rarely(10**4)}")
        for label, result in (("done", "%end"), ("failed", "%count")):
            self.begin(label)
            _copy(self, "%memory", "%slots", own)
            self.do(f"ret i64 {result}")

    def _with_phases(self, program: Program, main: _Written) -> None:
        def branch(otherwise: str, once_in: int) -> None:
            assert program.phase is not None
            is_open = self.truth(self.load("%slots", program.phase.data))
            self.do(f"br i1 {is_open}, label %phases, label %{otherwise}, {_rarely(once_in)}")

        branch("instant", 10**6)
        self.begin("instant")
        main.call(self)
        _copy(self, "%slots", "%next", _updated(program))
        branch("advance", 10**4 if program.phases_are_rare else 2)
        self.begin("phases")
        if program.phases_are_rare:
            read = [node.data for node in program.nodes() if node.op == "slot"]
            _copy(self, "%memory", "%slots", _updated(program))
            has_failed = self.put("call i1 @phases(ptr %memory, i64 %count)")
            _copy(self, "%slots", "%memory", {*read, *_updated(program)})
        else:
            has_failed = self.put("call i1 @phases(ptr %slots, i64 %count)")
        _fail_if(self, has_failed)

    def _first_wait(self, period: int) -> str:
        since = self.put(f"urem i64 %first, {period}")
        return self.put(f"urem i64 {self.put(f'sub i64 {period}, {since}')}, {period}")


class _Phases(Function):
    """Runs phases until the step is over. It returns whether a check failed."""

    def __init__(
        self, module: ModuleText, program: Program, phases: list[_Written], slots: int
    ) -> None:
        super().__init__(module)
        assert program.phase is not None
        self._slot = program.phase.data
        self.do(f"%next = alloca [{slots} x double]")
        self.do(f"%carried = alloca [{max(p.layout.carried_size for p in phases)} x double]")
        self._go_on(program.entries)
        for number, phase in enumerate(phases, start=1):
            self.begin(f"phase{number}")
            phase.call(self)
            _copy(self, "%slots", "%next", _updated(phase.program))
            self._go_on(choices(phase.program.updates[program.phase]))
        for label, result in (("phase0", "false"), ("failed", "true")):
            self.begin(label)
            self.do(f"ret i1 {result}")

    def _go_on(self, numbers: Sequence[int]) -> None:
        following = self.load("%slots", self._slot)
        for number in numbers[:-1]:
            is_it, otherwise = (
                self.put(f"fcmp oeq double {following}, {number}.0"),
                self.name("else"),
            )
            self.do(f"br i1 {is_it}, label %phase{number}, label %{otherwise}")
            self.begin(otherwise)
        self.do(f"br label %phase{numbers[-1]}")


class _Piece(Function):
    """Part of a step. It returns whether a check failed."""

    def __init__(
        self, module: ModuleText, layout: _Layout, groups: list[Group], is_last: bool
    ) -> None:
        super().__init__(module)
        self._layout = layout
        for group in groups:
            if group.period == 1:
                for node in group.nodes:
                    self._fetch(node.args)
                    self._write(node)
                    self._pass_on(node)
            else:
                self._branch(group)
        for leaf in (value for value in layout.slots if is_last and not value.args):
            self._fetch((leaf,))
            self._pass_on(leaf)
        self.do("ret i1 false")
        self.begin("failed")
        self.do("ret i1 true")

    def _branch(self, group: Group) -> None:
        members = set(group.nodes)
        self._fetch(tuple(arg for node in group.nodes for arg in node.args if arg not in members))
        before, inside, after = self.label, self.name("sample"), self.name("sampled")
        self.do(
            f"br i1 %hit{group.period}, label %{inside}, label %{after}, {_rarely(group.period)}"
        )
        self.begin(inside)
        for node in group.nodes:
            if sampling_period(node):
                self.values[node] = self.values[node.args[1]]
            else:
                self._write(node)
        inside = self.label
        self.do(f"br label %{after}")
        self.begin(after)
        leaving = [n for n in group.nodes if n in self._layout.shared or n in self._layout.slots]
        for node in leaving:
            between = self.values[node.args[2]] if sampling_period(node) else "undef"
            choices = f"[{self.values[node]}, %{inside}], [{between}, %{before}]"
            self.values[node] = self.put(f"phi {self.type_of(node)} {choices}")
        for node in leaving:
            self._pass_on(node)

    def _fetch(self, nodes: tuple[Node, ...]) -> None:
        """Make leaves, and values from earlier pieces, available."""
        for node in nodes:
            if node in self.values:
                continue
            if node in self._layout.carried:
                place = self.entry("%carried", self._layout.carried[node])
                self.values[node] = self.put(f"load {self.type_of(node)}, ptr {place}")
            elif node.op == "slot":
                self.values[node] = self.load("%slots", node.data)
            elif node.op == "count":
                self.values[node] = self.joined([self.put("sitofp i64 %count to double")])
            elif node.op == "hit":
                self.values[node] = self.joined([self.put(f"uitofp i1 %hit{node.data} to double")])
            else:
                self.compute(node)

    def _pass_on(self, node: Node) -> None:
        for slot in self._layout.slots.get(node, ()):
            self.store(self.values[node], "%next", slot)
        if node in self._layout.carried:
            place = self.entry("%carried", self._layout.carried[node])
            self.do(f"store {self.type_of(node)} {self.values[node]}, ptr {place}")

    def _write(self, node: Node) -> None:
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
                    for lane, (when, index, value) in self.each_lane(args, self.module.runs):
                        with self._only_if(when) if self.module.lanes else nullcontext():
                            self.store(value, *self.row(node.data[1], index, lane))
            case "tally":
                with self._only_if(args[0], _rarely(10**4)):
                    for condition, tally in zip(args[1:], node.data[1:], strict=True):
                        with self._in_lanes_where(args[0], condition) as where:
                            self._count_in(tally, where)
            case _:
                self.compute(node)

    def _leave_if(self, flag: str) -> None:
        if lanes := self.module.lanes:
            with self._only_if(self.number(flag), _rarely(10**6)):
                failed = self.module.address(lanes.failed)
                self.do(f"store {self.real} {self.number(flag)}, ptr {failed}, align 8")
                self.do("br label %failed")
                self.begin(self.name("never"))
        else:
            _fail_if(self, flag)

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


def _fail_if(function: Function, flag: str) -> None:
    passed = function.name("passed")
    function.do(f"br i1 {flag}, label %failed, label %{passed}, {_rarely(10**6)}")
    function.begin(passed)
