"""A program as the statements of one C function.

It computes first, and changes the state and the outputs only when every check has passed.
"""

from collections import Counter
from collections.abc import Iterable
from itertools import takewhile

from solvers.engine.c.expressions import Expressions, is_truth
from solvers.engine.c.flows import flow_function, used_columns
from solvers.engine.c.listing import NOT_FINITE, Listing, Status, owners
from solvers.engine.c.routines import Routines
from solvers.engine.c.spelling import Identifiers, comment, statement, wrapped
from solvers.engine.c.storage import NEVER, Storage
from solvers.engine.operations.implicit import NewtonBody
from solvers.engine.operations.nodes import WITH_PARTS, Node, walk
from solvers.engine.operations.program import Program, sampling_period
from solvers.engine.optimise.schedule import Group, grouped

_MOST_TERMS = 5
"""In one expression."""

_EFFECTS = ("check", "finite", "store")


class Translation:
    """What the functions of one export share."""

    def __init__(self, listing: Listing, single: bool, globals_: Identifiers) -> None:
        self.listing, self.globals = listing, globals_
        self.storage, self.routines = Storage(listing, single, globals_), Routines()
        self.statuses: dict[Status, str] = {}
        self.bodies: list[str] = []
        """The functions that Newton's method calls, and those that move circuits."""
        self._flows: dict[tuple[object, ...], str] = {}

    def flow(self, node: Node) -> str:
        """The function for a `flow`."""
        key = node.data, len(node.args) - 2, used_columns(node)
        if key not in self._flows:
            block = self.listing.table_names[node.data.table].rpartition(".")[0]
            self._flows[key] = self.globals.new(f"{block}.flow")
            self.bodies.append(flow_function(self._flows[key], *key))
        return self._flows[key]

    def status(self, status: Status) -> str:
        if status not in self.statuses:
            self.statuses[status] = self.globals.new(f"{self.listing.name}_{status.name}".upper())
        return self.statuses[status]


class Statements:
    """The lines of a function's body."""

    def __init__(
        self, translation: Translation, order: list[Node], roots: Iterable[Node], has_state: bool
    ) -> None:
        """Each of `roots` gets a variable."""
        self._translation, self._storage = translation, translation.storage
        self._listing, self._names = translation.listing, translation.globals.inner()
        self._hits: dict[int, str] = {}
        hit = self._hit if has_state else None
        self.expressions = Expressions(self._storage, translation.routines, hit)
        self.lines: list[str] = []
        self._indent, self._roots, self._order = "    ", dict.fromkeys(roots), order
        self._owners = owners(order, self._listing.names)
        self._wanted: dict[Node, str] = {}

    def say(self, code: str, remark: str = "") -> None:
        self.lines += statement(code, self._indent)
        if remark:
            self.lines[-1] += f"  {comment(remark)}"

    def propose(self, node: Node, name: str) -> None:
        """What to call a node that is no signal."""
        self._wanted.setdefault(node, name)
        for inner in walk([node], self._owners):
            self._owners[inner] = name.rpartition(".")[0]

    def compute(self, periods: dict[Node, int]) -> None:
        """Write all nodes, those of a slower rate behind a branch."""
        groups = list(grouped([node for node in self._order if node.args], periods))
        homes = {node: group for group in groups for node in group.nodes}
        stated = self._stated(periods)
        shared = set(self._roots)
        for node in reversed(self._order):  # what is written in place goes where its user is
            for arg in node.args:
                source = arg.args[0] if arg.op == "part" else arg
                if arg.op == "part" and arg not in stated:
                    shared.update([source] if homes[source] is not homes[node] else [])
                elif arg in homes and arg not in stated:
                    homes[arg] = homes[node]
                elif homes.get(arg) is not homes[node]:
                    shared.add(arg)
        for leaf in (root for root in self._roots if root.op == "slot"):
            self._declare(leaf, self.expressions.definition(leaf))
        for group in groups:
            if members := [node for node in group.nodes if node in stated]:
                self._group(Group(group.period, members), shared)

    def flags(self) -> list[str]:
        """The lines that say which periods have an instant. They go first."""
        return [
            f"    const int {name} = "
            f"{self._storage.wait(period) if period < NEVER else 'state->count'} == 0;"
            for period, name in sorted(self._hits.items())
        ]

    def only_if(self, conditions: list[str], code: str) -> None:
        test = " && ".join(f"({c})" if len(conditions) > 1 else c for c in conditions)
        self.say(f"if ({test}) {code}" if conditions else code)

    def hits(self, period: int) -> list[str]:
        return [self._hit(period)] if period > 1 else []

    def _hit(self, period: int) -> str:
        if period not in self._hits:
            self._hits[period] = self._names.new(
                f"every_{period}" if period < NEVER else "at_start"
            )
        return self._hits[period]

    def _stated(self, periods: dict[Node, int]) -> set[Node]:
        """The nodes that get a statement. The others are written where they are used."""
        users = Counter(arg for node in self._order for arg in node.args)
        stated = {*self._roots}
        for node in self._order:
            stated.update(
                arg for arg in node.args if periods[arg] != periods[node] and arg.op != "part"
            )
        terms: dict[Node, int] = {}
        for node in self._order:
            is_own = node in self._listing.names or node.op in (*_EFFECTS, *WITH_PARTS)
            is_word = node.op == "part" or not node.args
            if is_own or (users[node] > 1 and not is_word) or sampling_period(node):
                stated.add(node)
            inline = [arg for arg in node.args if arg not in stated]
            while inline and sum(1 if a in stated else terms[a] for a in node.args) > _MOST_TERMS:
                largest = max(inline, key=terms.__getitem__)
                inline.remove(largest)
                stated.update([largest] if terms[largest] > 1 else [])
            terms[node] = 1 if is_word else sum(1 if a in stated else terms[a] for a in node.args)
        return stated

    def _group(self, group: Group, shared: set[Node]) -> None:
        if group.period == 1:
            for node in group.nodes:
                self._state(node)
            return
        for node in filter(shared.__contains__, group.nodes):
            if node.op == "newton":
                self.say(f"{self._array(node)} = {{0}};")
            else:
                is_double = self._storage.is_double(node)
                is_held = sampling_period(node)
                between = self.expressions.number(node.args[2], is_double) if is_held else "0"
                self._declare(node, between, qualifier="")
        self.say(f"if ({self._hit(group.period)}) {{")
        self._indent += "    "
        for node in group.nodes:
            self._state(node)
        self._indent = self._indent[4:]
        self.say("}")

    def _state(self, node: Node) -> None:
        expressions = self.expressions
        if node.op == "check":
            status = self._translation.status(node.data[1])
            self.say(f"if ({expressions.falsehood(node.args[0])}) return {status};")
        elif node.op == "finite":
            is_double = self._storage.real == "double"
            terms = (expressions.term(arg, is_double) for arg in node.args)
            status = self._translation.status(NOT_FINITE)
            self.say(f"if (!isfinite({' + '.join(terms)})) return {status};")
        elif node.op == "newton":
            self._newton(node)
        elif node.op == "flow":
            self._flow(node)
        elif node.op != "store":
            if sampling_period(node):
                value = expressions.number(node.args[1], self._storage.is_double(node))
            else:
                value = expressions.definition(node)
            if node in expressions.variables:
                self.say(f"{expressions.variables[node]} = {value};")
            else:
                self._declare(node, value)

    def _declare(self, node: Node, value: str, qualifier: str = "const ") -> None:
        signal = self._listing.names.get(node)
        if name := signal or self._wanted.get(node):
            variable = self._names.new(name if "." in name else f"{name}.value")
        else:
            variable = self._names.new(self._owners.get(node) or "term", numbered=True)
        self.expressions.variables[node] = variable
        kind = "int" if is_truth(node) else self._storage.type_of(node)
        self.say(
            f"{qualifier}{kind} {variable} = {value};", self._listing.units.get(signal or "", "")
        )

    def _array(self, node: Node) -> str:
        """The declaration of what a `newton` takes and gives."""
        name = self._names.new(f"{self._owners.get(node, '')}.loop", numbered=True)
        self.expressions.variables[node] = name
        return f"{self._storage.real} {name}[{max(len(node.args), len(node.data.residuals) + 1)}]"

    def _flow(self, node: Node) -> None:
        (base, length, *z), expressions = node.args, self.expressions
        name = expressions.variables[node] = self._names.new("moved", numbered=True)
        self.say(f"double {name}[] = {{{', '.join(expressions.number(x, True) for x in z)}}};")
        table = self._storage.table(node.data.table, True)
        at = f"&{table}[{expressions.place(base, node.data.offset)}]"
        self.say(
            f"{self._translation.flow(node)}({at}, {expressions.number(length, True)}, {name});"
        )

    def _newton(self, node: Node) -> None:
        real, size = self._storage.real, len(node.data.residuals)
        if node not in self.expressions.variables:
            self.say(f"{self._array(node)};")
        name, is_double = self.expressions.variables[node], real == "double"
        for index, arg in enumerate(node.args):
            self.say(f"{name}[{index}] = {self.expressions.number(arg, is_double)};")
        body, work = (
            _newton_body(self._translation, node.data, name),
            self._names.new(f"{name}_work"),
        )
        solve = self._translation.routines.use("newton", is_double)
        self.say(f"{{ {real} {work}[{size * (size + 3)}];")
        self.say(f"  {solve}({body}, {size}, {name}, {work}, {int(node.data.is_cold)}); }}")


def _newton_body(translation: Translation, body: NewtonBody, loop: str) -> str:
    real, size = translation.storage.real, len(body.residuals)
    name = translation.globals.new(f"equations_of_{loop}")
    results = {f"residuals[{row}]": node for row, node in enumerate(body.residuals)}
    results |= {f"jacobian[{i * size + j}]": node for (i, j), node in body.jacobian.items()}
    order = walk(results.values())
    statements = Statements(translation, order, results.values(), has_state=False)
    statements.compute(dict.fromkeys(order, 1))
    for place, node in results.items():
        statements.say(f"{place} = {statements.expressions.number(node, real == 'double')};")
    head = wrapped(f"static void {name}(const {real} *x, {real} *residuals, {real} *jacobian)", "")
    unused = [] if any(node.op == "argument" for node in order) else ["    (void)x;"]
    translation.bodies.append("\n".join([*head, "{", *unused, *statements.lines, "}"]))
    return name


def program_lines(translation: Translation, program: Program) -> list[str]:
    """A program's statements, without the function's head and last return."""
    listing, storage = translation.listing, translation.storage
    stores = [node for node in (*program.effects, *program.writes) if node.op == "store"]
    # A slot that is copied must be read before it is written.
    roots = [value for value in program.updates.values() if value.args or value in program.updates]
    roots += [arg for store in stores for arg in store.args if arg.args]
    periods = program.periods()
    # Signal by signal and stage by stage: it reads best, and independent chains lie side by side.
    ranks = {name: rank for rank, name in enumerate(dict.fromkeys(listing.names.values()))}
    signals = sorted(filter(listing.names.get, periods), key=lambda n: ranks[listing.names[n]])
    checks = takewhile(lambda effect: effect.op == "check", program.effects)
    statements = Statements(translation, walk([*checks, *signals, *periods]), roots, has_state=True)
    for slot, value in program.updates.items():
        statements.propose(value, f"{listing.names.get(slot, 'kept')}_next")
    statements.compute(periods)
    expressions, is_double = statements.expressions, storage.real == "double"
    statements.lines.append("")
    for store in stores:
        (when, index, value), (period, table) = store.args, store.data
        if table is listing.output_table:
            place = f"outputs->{storage.outputs.members[int(index.data)]}"
        else:
            place = f"{storage.ring(table)}[{expressions.row(index, len(table.array))}]"
        tests = statements.hits(period) + [expressions.truth(when)] * (
            when is not listing.nodes.one
        )
        statements.only_if(tests, f"{place} = {expressions.number(value, is_double)};")
    for slot, value in program.updates.items():
        statements.say(
            f"{storage.places[slot]} = {expressions.number(value, storage.is_double(slot))};"
        )
    return [*statements.flags(), *statements.lines]
