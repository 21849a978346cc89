"""A program as one LLVM loop, with each slower rate's work behind a branch.

A step reads `%slots` and writes `%next`, which replaces it once every check has passed.
Values pass from one piece of the step to another through `%carried`. Where there is a single
piece it is inlined, and LLVM turns all three arrays into registers.

With `Lanes`, each number is a vector with a lane for each of several runs.
"""

from collections.abc import Iterable, Sequence
from itertools import groupby

from solvers.engine.llvm.effects import Effects, fail_if, rarely
from solvers.engine.llvm.instructions import Function, ModuleText
from solvers.engine.llvm.placement import Placement
from solvers.engine.llvm.rolls import RollLoop
from solvers.engine.operations.nodes import Node
from solvers.engine.operations.program import Program, choices, sampling_period
from solvers.engine.optimise.merging import Lanes
from solvers.engine.optimise.rolling import Roll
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
        pieces = schedule(program, may_roll=module.lanes is None)
        self.program, self.placement = program, Placement(program, pieces)
        hits = "".join(f", i1 %hit{period}" for period in self.placement.periods)
        arguments = f"ptr noalias %slots, ptr noalias %next, ptr noalias %carried, i64 %count{hits}"
        inlining = "alwaysinline" if len(pieces) == 1 else "noinline"
        for number, work in enumerate(pieces):
            piece = (
                RollLoop(module, self.placement, work)
                if isinstance(work, Roll)
                else _Piece(module, self.placement, work, is_last=number == len(pieces) - 1)
            )
            module.define(f"internal i1 @{stem}{number}({arguments}) {inlining}", piece)
        self._calls = [f"call i1 @{stem}{number}({arguments})" for number in range(len(pieces))]

    def call(self, function: Function) -> None:
        for call in self._calls:
            fail_if(function, function.put(call))


def _copy(function: Function, to: str, source: str, slots: Iterable[int]) -> None:
    """Each run of neighbouring slots at once."""
    for _, run in groupby(enumerate(sorted(slots)), key=lambda pair: pair[1] - pair[0]):
        first, *others = (slot for _, slot in run)
        ends = ", ".join(f"ptr {function.entry(array, first)}" for array in (to, source))
        size = 8 * function.width * (1 + len(others))
        function.do(f"call void @llvm.memcpy.p0.p0.i64({ends}, i64 {size}, i1 0)")


def _updated(program: Program) -> list[int]:
    return [slot.data for slot in program.updates]


class _Loop(Function):
    """Counts the steps, and down to each period's next instant."""

    def __init__(self, module: ModuleText, program: Program, main: _Written, slots: int) -> None:
        super().__init__(module)
        placement = main.placement
        for name, size in (("slots", slots), ("next", slots), ("carried", placement.carried_size)):
            self.do(f"%{name} = alloca [{size} x {self.real}]")
        # Rare phases work on the memory itself, so that the loop carries none of their slots.
        own = _updated(program) if program.phases_are_rare else range(slots)
        _copy(self, "%slots", "%memory", range(slots))
        _copy(self, "%next", "%memory", range(slots))
        waits = {period: self._first_wait(period) for period in placement.periods}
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
        self.do(f"br i1 {is_done}, label %done, label %step, {rarely(10**4)}")
        for label, result in (("done", "%end"), ("failed", "%count")):
            self.begin(label)
            _copy(self, "%memory", "%slots", own)
            self.do(f"ret i64 {result}")

    def _with_phases(self, program: Program, main: _Written) -> None:
        def branch(otherwise: str, once_in: int) -> None:
            assert program.phase is not None
            is_open = self.truth(self.load("%slots", program.phase.data))
            self.do(f"br i1 {is_open}, label %phases, label %{otherwise}, {rarely(once_in)}")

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
        fail_if(self, has_failed)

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
        self.do(f"%carried = alloca [{max(p.placement.carried_size for p in phases)} x double]")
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


class _Piece(Effects):
    """Part of a step, with each node written out."""

    def __init__(
        self, module: ModuleText, placement: Placement, groups: list[Group], is_last: bool
    ) -> None:
        super().__init__(module)
        self._placement = placement
        for group in groups:
            if group.period == 1:
                for node in group.nodes:
                    self._fetch(node.args)
                    self.write(node)
                    self._pass_on(node)
            else:
                self._branch(group)
        for leaf in (value for value in placement.slots if is_last and not value.args):
            self._fetch((leaf,))
            self._pass_on(leaf)
        self.end()

    def _branch(self, group: Group) -> None:
        members = set(group.nodes)
        self._fetch(tuple(arg for node in group.nodes for arg in node.args if arg not in members))
        before, inside, after = self.label, self.name("sample"), self.name("sampled")
        self.do(
            f"br i1 %hit{group.period}, label %{inside}, label %{after}, {rarely(group.period)}"
        )
        self.begin(inside)
        for node in group.nodes:
            if sampling_period(node):
                self.values[node] = self.values[node.args[1]]
            else:
                self.write(node)
        inside = self.label
        self.do(f"br label %{after}")
        self.begin(after)
        leaving = [
            n for n in group.nodes if n in self._placement.shared or n in self._placement.slots
        ]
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
            if node in self._placement.carried:
                place = self.entry("%carried", self._placement.carried[node])
                self.values[node] = self.put(f"load {self.type_of(node)}, ptr {place}")
            elif node.op == "slot":
                self.values[node] = self.load("%slots", node.data)
            elif node.op in ("count", "hit"):
                self.values[node] = self.timing(node)
            else:
                self.compute(node)

    def _pass_on(self, node: Node) -> None:
        for slot in self._placement.slots.get(node, ()):
            self.store(self.values[node], "%next", slot)
        if node in self._placement.carried:
            place = self.entry("%carried", self._placement.carried[node])
            self.do(f"store {self.type_of(node)} {self.values[node]}, ptr {place}")
