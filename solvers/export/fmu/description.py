"""modelDescription.xml, and FMI 3's buildDescription.xml."""

import re
from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from blocks.units import parse_unit
from solvers.engine.c.listing import Variable
from solvers.engine.operations.nodes import walk
from solvers.export.exported import Exported
from solvers.version import VERSION

_KINDS = {
    "independent": {"variability": "continuous"},
    "input": {"variability": "continuous"},
    "parameter": {"variability": "tunable", "initial": "exact"},
    "output": {"variability": "continuous", "initial": "calculated"},
}
_STRUCTURED = re.compile(r"[A-Za-z_]\w*(\[\d+\])?(\.[A-Za-z_]\w*(\[\d+\])?)*", re.ASCII)


def model_description(exported: Exported, version: int, token: str, sources: list[str]) -> bytes:
    listing, diagram = exported.listing, exported.diagram
    variables = [
        ("independent", Variable("time", "s", listing.nodes.count)),
        *(("input", variable) for variable in listing.inputs),
        *(("parameter", variable) for variable in listing.parameters),
        *(("output", variable) for variable in listing.outputs),
    ]
    names = _unique_names(variables)
    root = Element("fmiModelDescription", fmiVersion=f"{version}.0", modelName=_text(listing.title))
    root.set("guid" if version == 2 else "instantiationToken", token)
    root.set("generationTool", f"sunblock {VERSION}")
    is_structured = all(map(_STRUCTURED.fullmatch, names))
    root.set("variableNamingConvention", "structured" if is_structured else "flat")
    _add_interface(root, exported, version, sources)
    _add_units(root, [variable.unit for _, variable in variables if variable.unit])
    categories = SubElement(root, "LogCategories")
    for category in ("logStatusWarning", "logStatusError"):
        SubElement(categories, "Category", name=category)
    experiment = SubElement(root, "DefaultExperiment", startTime="0", stepSize=repr(diagram.step))
    if diagram.steps:
        experiment.set("stopTime", f"{diagram.steps * diagram.step:.15g}")
    listed = SubElement(root, "ModelVariables")
    for number, (name, (kind, variable)) in enumerate(zip(names, variables, strict=True)):
        identity = {"name": name, "valueReference": str(number), "causality": kind, **_KINDS[kind]}
        value = {"unit": _text(variable.unit)} if variable.unit else {}
        value |= {"start": repr(variable.default)} if kind in ("input", "parameter") else {}
        if version == 2:
            SubElement(SubElement(listed, "ScalarVariable", identity), "Real", value)
        else:
            SubElement(listed, "Float64", identity | value)
    _add_structure(root, variables, version)
    return _document(root)


def build_description(name: str, sources: list[str]) -> bytes:
    root = Element("fmiBuildDescription", fmiVersion="3.0")
    configuration = SubElement(root, "BuildConfiguration", modelIdentifier=name)
    files = SubElement(configuration, "SourceFileSet", language="C99")
    for source in sources:
        SubElement(files, "SourceFile", name=source)
    return _document(root)


def _document(root: Element) -> bytes:
    indent(root)
    return bytes(tostring(root, "UTF-8", xml_declaration=True)) + b"\n"


def _text(words: str) -> str:
    """XML has no way to write a control character."""
    return "".join(c if c.isprintable() else " " for c in words)


def _unique_names(variables: list[tuple[str, Variable]]) -> list[str]:
    """An output may share its name with a parameter in a diagram, but not in an FMU."""
    names: dict[int, str] = {}
    for kind in ("input", "output", "parameter", "independent"):
        for number, variable in ((n, v) for n, (k, v) in enumerate(variables) if k == kind):
            name, taken = _text(variable.name), set(names.values())
            while name in taken:
                name += f"_{kind}"
            names[number] = name
    return [names[number] for number in range(len(variables))]


def _add_interface(root: Element, exported: Exported, version: int, sources: list[str]) -> None:
    state = "FMUstate" if version == 2 else "FMUState"
    abilities = [
        "canHandleVariableCommunicationStepSize",
        f"canGetAndSet{state}",
        f"canSerialize{state}",
    ]
    interface = SubElement(root, "CoSimulation", dict.fromkeys(abilities, "true"))
    interface.set("modelIdentifier", exported.listing.name)
    if version == 2:
        interface.set("canNotUseMemoryManagementFunctions", "true")
        files = SubElement(interface, "SourceFiles")
        for source in sources:
            SubElement(files, "File", name=source)
    else:
        interface.set("fixedInternalStepSize", repr(exported.diagram.step))


def _add_units(root: Element, names: list[str]) -> None:
    definitions = SubElement(root, "UnitDefinitions")
    for name in dict.fromkeys(names):
        unit, element = parse_unit(name), SubElement(definitions, "Unit", name=_text(name))
        powers: Mapping[str, float] = dict(
            zip(("m", "kg", "s", "A", "K"), unit.dimension, strict=True)
        )
        powers = {**powers, "rad": unit.radians}
        if all(float(power).is_integer() for power in powers.values()):
            SubElement(element, "BaseUnit", {k: str(int(p)) for k, p in powers.items() if p})


def _add_structure(root: Element, variables: list[tuple[str, Variable]], version: int) -> None:
    """Each output with the inputs that reach it at once, so that importers see no false loops."""
    structure, first = SubElement(root, "ModelStructure"), int(version == 2)
    inputs = {v.node: n for n, (kind, v) in enumerate(variables, first) if kind == "input"}
    outputs = {
        str(number): " ".join(map(str, sorted(inputs[n] for n in walk([v.node]) if n in inputs)))
        for number, (kind, v) in enumerate(variables, first)
        if kind == "output"
    }
    if version == 2:
        at_steps, at_start = (SubElement(structure, tag) for tag in ("Outputs", "InitialUnknowns"))
        for index, dependencies in outputs.items():
            SubElement(at_steps, "Unknown", index=index, dependencies=dependencies)
            SubElement(at_start, "Unknown", index=index)
        return
    for reference, dependencies in outputs.items():
        SubElement(structure, "Output", valueReference=reference, dependencies=dependencies)
    for reference in outputs:
        SubElement(structure, "InitialUnknown", valueReference=reference)
