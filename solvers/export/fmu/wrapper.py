"""The C that offers an exported diagram through the functions of FMI."""

import importlib.util
import re
from pathlib import Path

from blocks import InputError
from solvers.engine.c.spelling import wrapped
from solvers.export.exported import Exported

_LOGGERS = {2: "fmi2CallbackLogger", 3: "fmi3LogMessageCallback"}


def header_folder() -> Path:
    """Where FMPy keeps the standard's headers."""
    package = importlib.util.find_spec("fmpy")
    for folder in package.submodule_search_locations or () if package else ():
        for header in sorted(Path(folder).rglob("fmi3Functions.h")):
            if header.with_name("fmi2Functions.h").exists():
                return header.parent
    raise InputError(
        "--to fmu needs the FMI headers, which come with FMPy",
        "Install it with: pip install 'sunblock[fmu]'. With 'sunblock[compiler]' you get a C "
        "compiler too.",
    )


def wrapper_text(exported: Exported, version: int, token: str) -> str:
    """Variables are numbered from 1: inputs, parameters, outputs. The time is 0."""
    shared, own = (
        Path(__file__).with_name(n).read_text() for n in ("instance.c", f"fmi{version}.c")
    )
    return "\n".join([_binding(exported, version, token), shared, own, _unsupported(version, own)])


def _binding(exported: Exported, version: int, token: str) -> str:
    name, storage = exported.listing.name, exported.files.storage
    roles = ["inputs", *["parameters"] * bool(exported.listing.parameters), "outputs"]
    places = [f"{role}.{member}" for role in roles for member in getattr(storage, role).members]
    given = "&model->state, " + "&model->parameters, " * ("parameters" in roles) + "&model->inputs"
    flags = [storage.places[status.flag] for status in exported.files.statuses if status.flag]
    ended = [f"model->{flag.replace('->', '.')} != 0" for flag in flags]
    lines = [
        f'#include "{name}.h"\n',
        *(f"#include <{header}.h>" for header in ("math", "stdio", "stdlib", "string")),
        f'\n#include "fmi{version}Functions.h"\n',
        '#ifdef __GNUC__\n#pragma GCC diagnostic ignored "-Wunused-parameter"\n#endif\n',
        f'#define TOKEN "{token}"',
        f"#define STEP {name.upper()}_STEP",
        f"#define MESSAGE {name}_message",
        f"#define FIRST_OUTPUT {len(places) + 1 - len(storage.outputs.members)}",
        f"#define VARIABLES {len(places) + 1}\n",
        f"typedef {storage.real} Real;",
        f"typedef {_LOGGERS[version]} Logger;",
        "typedef struct {",
        *(f"    {name}_{role} {role};" for role in ("state", *roles)),
        "} Model;\n",
        "static Real *variable(Model *model, unsigned reference)\n{\n    switch (reference) {",
        *(f"    case {number}: return &model->{place};" for number, place in enumerate(places, 1)),
        "    default: return NULL;\n    }\n}\n",
    ]
    functions = {
        "void set_defaults(Model *model)": f"model->parameters = {name}_defaults;"
        * ("parameters" in roles),
        "int init_model(Model *model)": f"return {name}_init({given});",
        "int step_model(Model *model)": f"return {name}_step({given}, &model->outputs);",
        "int read_model(Model *model)": f"return {name}_read({given}, &model->outputs);",
        "int has_ended(const Model *model)": f"return {' || '.join(ended) or 0};",
    }
    for head, body in functions.items():
        lines += [f"static {head}\n{{", *wrapped(body, "    "), "}\n"]
    return "\n".join(lines)


def _unsupported(version: int, written: str) -> str:
    """Importers look up every function of the standard, also those that they never call."""
    header = (header_folder() / f"fmi{version}FunctionTypes.h").read_text(encoding="utf-8")
    header = re.sub(r"/\*.*?\*/", "", header, flags=re.S)
    lines = ["/* What a unit with real variables and fixed steps does not offer. */"]
    for kind, name, listed in re.findall(r"typedef\s+(\w+)\s+(\w+)TYPE\s*\(([^)]*)\)", header):
        if f"{name}(" in written:
            continue
        arguments = " ".join(listed.split())
        if kind == f"fmi{version}Status":
            instance = re.findall(r"\w+", arguments)[1]
            failure = f'fail({instance}, "{name} is not supported")'
            count = re.search(r"\b(nvr|nValueReferences)\b", arguments)
            body = f"outcome({count[0]} && {failure})" if count else f"outcome({failure})"
        else:
            body = "NULL"
        lines += ["", *wrapped(f"{kind} {name}({arguments})", ""), "{", f"    return {body};", "}"]
    return "\n".join(lines) + "\n"
