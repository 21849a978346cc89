"""A diagram as a header and a source file."""

import re
from dataclasses import dataclass

from blocks.units import format_quantity
from solvers.engine.c.expressions import LIBRARY
from solvers.engine.c.listing import NOT_FINITE, Listing, Status
from solvers.engine.c.routines import routine_texts
from solvers.engine.c.spelling import Identifiers, comment, literal, paragraph, string, wrapped
from solvers.engine.c.statements import Translation, program_lines
from solvers.engine.c.storage import Storage
from solvers.engine.operations.program import Program
from solvers.version import VERSION

_OWN_NAMES = ("state", "inputs", "outputs", "parameters", "defaults", "init", "step", "read")
_OWN_MACROS = ("H", "STEP", "OK")


@dataclass(frozen=True)
class CFiles:
    """The texts of `<name>.h` and `<name>.c`, and what a caller's code must know of them."""

    name: str
    header: str
    source: str
    storage: Storage
    statuses: dict[Status, str]
    """With their names in C. They count from 1."""

    def texts(self) -> dict[str, str]:
        return {f"{self.name}.h": self.header, f"{self.name}.c": self.source}


def write_c(listing: Listing, *, single: bool = False, with_read: bool = False) -> CFiles:
    """`with_read` adds `<name>_read`, which gives the outputs and takes no step."""
    return _Writer(listing, single, with_read).files()


class _Writer:
    def __init__(self, listing: Listing, single: bool, with_read: bool) -> None:
        self._listing, self._name, self._macro = listing, listing.name, listing.name.upper()
        functions = [*LIBRARY.values(), *routine_texts()]
        taken = [
            *(f"{self._name}_{word}" for word in (*_OWN_NAMES, "message")),
            *(f"{self._macro}_{word}" for word in _OWN_MACROS),
            *(name + precision for name in functions for precision in ("", "f")),
            *_OWN_NAMES,
            *("x", "status", "residuals", "jacobian", "float_t", "double_t", "lgamma_r"),
        ]
        self._translation = Translation(listing, single, Identifiers(taken))
        self._translation.status(NOT_FINITE)
        self._storage = self._translation.storage
        self._verbs = ["init", "step", *["read"] * with_read]
        self._functions: list[str] = []

    def files(self) -> CFiles:
        listing, translation = self._listing, self._translation
        bodies = {"step": self._lines(listing.step, "step")}
        if "read" in self._verbs:
            shown = [effect for effect in listing.step.effects if effect.op == "store"]
            bodies["read"] = program_lines(translation, Program(shown))
        if len(listing.starts) == 1:
            bodies["init"] = self._lines(listing.starts[0], "init")
        else:
            stages = [self._helper("start", self._lines(p, "init"), "init") for p in listing.starts]
            bodies["init"] = [_checked(call) for call in stages]
            bodies["init"].insert(0, "    int status;")
        bodies["init"][:0] = self._clearing()
        bodies["step"] += self._counting()
        for verb in self._verbs:
            self._define(f"int {self._name}_{verb}", verb, bodies[verb])
        source = [
            "\n".join(self._origin()),
            f'#include "{self._name}.h"\n\n#include <math.h>',
            "#ifdef __FAST_MATH__\n"
            '#error "-ffast-math would remove the checks and the compensated sums"\n#endif',
            *self._defaults(),
            *self._storage.table_texts(),
            *translation.routines.texts(),
            *translation.bodies,
            *self._functions,
            self._messages(),
        ]
        return CFiles(
            self._name,
            self._header(),
            "\n\n".join(source) + "\n",
            self._storage,
            translation.statuses,
        )

    def _origin(self) -> list[str]:
        return paragraph(
            f"{self._listing.title}, exported by sunblock {VERSION}. All values are in SI. To "
            "change it, edit the diagram and export it again."
        )

    def _arguments(self, verb: str) -> dict[str, str]:
        qualifiers = {"state": "", "parameters": "const ", "inputs": "const ", "outputs": ""}
        left_out = {"parameters": not self._listing.parameters, "outputs": verb == "init"}
        return {
            role: f"{qualifier}{self._name}_{role}\0*{role}".replace(" ", "\0")
            for role, qualifier in qualifiers.items()
            if not left_out.get(role)
        }

    def _head(self, function: str, verb: str, end: str = "") -> list[str]:
        head = f"{function}({', '.join(self._arguments(verb).values())}){end}"
        return [line.replace("\0", " ") for line in wrapped(head, "")]

    def _define(self, function: str, verb: str, lines: list[str]) -> None:
        """It takes what the function of that `verb` takes."""
        code = re.sub(r"/\*.*?\*/", "", "\n".join(lines))
        unused = [role for role in self._arguments(verb) if not re.search(rf"\b{role}[-,)]", code)]
        body = [*(f"    (void){role};" for role in unused), *lines, f"    return {self._macro}_OK;"]
        text = "\n".join([*self._head(function, verb), "{", *body, "}"])
        self._functions.append(text.replace("{\n\n", "{\n"))

    def _helper(self, name: str, lines: list[str], verb: str) -> str:
        """Gives the call of a new static function."""
        name = self._translation.globals.new(name, numbered=name != "instant")
        self._define(f"static int {name}", verb, lines)
        return f"{name}({', '.join(self._arguments(verb))})"

    def _lines(self, program: Program, verb: str) -> list[str]:
        """A program with its phases. What goes wrong after a `Stop` is no part of the run."""
        translation, places = self._translation, self._storage.places
        if program.phase is None:
            return program_lines(translation, program)
        instant = self._helper("instant", program_lines(translation, program), verb)
        phases = [
            self._helper("phase", program_lines(translation, p), verb) for p in program.phases
        ]
        phase = places[program.phase]
        flags = [places[s.flag] for s in translation.statuses if s.flag and verb == "step"]
        forgiven = f" && {' + '.join(flags)} != 0"
        return [
            f"    int status = {phase} == 0 ? {instant} : {self._macro}_OK;",
            "    if (status) return status;",
            f"    while ({phase} != 0) {{  {comment('from event to event within the step')}",
            f"        switch ((int){phase}) {{",
            *(f"        case {n}: status = {call}; break;" for n, call in enumerate(phases, 1)),
            "        }",
            *wrapped(f"if (status{forgiven}) {phase} = status = 0;" * bool(flags), " " * 8),
            "        if (status) return status;",
            "    }",
        ]

    def _clearing(self) -> list[str]:
        listing, storage = self._listing, self._storage
        counters = ["state->count", *storage.waits.values(), *storage.cursors.values()]
        lines = [f"    {counter} = 0;" for counter in counters]
        read = {arg for node in listing.starts[0].nodes() for arg in node.args}
        for slot in storage.slots:
            if slot in read or slot not in listing.starts[0].updates:
                value = literal(listing.nodes.slot_values[slot.data], storage.is_double(slot))
                lines.append(f"    {storage.places[slot]} = {value};")
        for buffer, ring in storage.rings.items():
            lines.append(f"    for (long i = 0; i < {len(buffer.array)}; i++) {ring}[i] = 0;")
        return lines

    def _counting(self) -> list[str]:
        waits = sorted(self._storage.waits.items())
        lines = [f"    {wait} = ({wait} ? {wait} : {period}) - 1;" for period, wait in waits]
        return [*lines, "    state->count++;"]

    def _defaults(self) -> list[str]:
        storage, parameters = self._storage, self._listing.parameters
        lines = (
            f"    .{member} = {literal(variable.default, storage.real == 'double')},"
            for variable, member in zip(parameters, storage.parameters.members, strict=True)
        )
        head = f"const {self._name}_parameters {self._name}_defaults = {{"
        return ["\n".join([head, *lines, "};"])] if parameters else []

    def _messages(self) -> str:
        statuses = self._translation.statuses.items()
        return "\n".join(
            [
                f"const char *{self._name}_message(int status)",
                "{",
                "    switch (status) {",
                f'    case {self._macro}_OK:\n        return "all is well";',
                *(f"    case {name}:\n        return {string(s.message)};" for s, name in statuses),
                '    default:\n        return "there is no such status";',
                "    }",
                "}",
            ]
        )

    def _header(self) -> str:
        name, macro, listing, storage = self._name, self._macro, self._listing, self._storage
        remarks = {
            "init": "Sets the state for time 0. Blocks that start at rest do so on these inputs.",
            "step": "Gives the outputs at this instant, and moves the state one step on with the "
            f"inputs held. Unless it returns {macro}_OK, the step is not taken.",
            "read": "Gives the outputs at this instant, and takes no step.",
        }
        interval = format_quantity(listing.step_size, "s")
        statuses = (f"    {status}," for status in self._translation.statuses.values())
        parameters = [
            [comment("They may change between any two steps."),
             *storage.parameters.typedef(f"{name}_parameters")],
            [comment("The diagram's own values."),
             f"extern const {name}_parameters {name}_defaults;"],
        ]  # fmt: skip
        sections = [
            self._origin(),
            [f"#ifndef {macro}_H", f"#define {macro}_H"],
            ["#ifdef __cplusplus", 'extern "C" {', "#endif"],
            [
                comment(f"In seconds: call {name}_step every {interval}."),
                f"#define {macro}_STEP {literal(listing.step_size, True)}",
            ],
            storage.inputs.typedef(f"{name}_inputs"),
            storage.outputs.typedef(f"{name}_outputs"),
            *(parameters if listing.parameters else []),
            [
                comment("All that one instance remembers. A copy of it is a snapshot."),
                *storage.state.typedef(f"{name}_state"),
            ],
            [comment("What the functions return."), "enum {", f"    {macro}_OK,", *statuses, "};"],
            *(
                [*paragraph(remarks[verb]), *self._head(f"int {name}_{verb}", verb, ";")]
                for verb in self._verbs
            ),
            [comment("A status in words."), f"const char *{name}_message(int status);"],
            ["#ifdef __cplusplus", "}", "#endif"],
            ["#endif"],
        ]
        return "\n\n".join("\n".join(section) for section in sections) + "\n"


def _checked(call: str) -> str:
    return f"    if ((status = {call}) != 0) return status;"
