"""The JSON Schema of diagram files and of any group of declared keys, for editors.

It checks the shape of a file. Units, wiring and ranges are left to the loader.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

from blocks import Block
from blocks.component import Component, Members
from blocks.parameters import Declaration
from blocks.registry import block_types, metric_types
from graph.copies import COUNT
from graph.reference import Entry, default, takes
from graph.schedules import ScheduleSettings
from graph.settings import SECTIONS, ProbeSettings, SimulationSettings

Schema: TypeAlias = dict[str, Any]

TEXT: Schema = {"type": ["string", "number"]}
NAMES: Schema = {"type": ["array", "string", "number"], "items": TEXT}
_PARAMETER: Schema = {"type": "string", "pattern": r"^\$"}
_FORWARD: Schema = {
    "type": "array",
    "items": {"type": "string"},
    "description": "Keys that take the parameter of the same name",
}
_SUBSYSTEM: Schema = {
    "type": "string",
    "pattern": r"\.[yY][aA]?[mM][lL]$",
    "description": "A subsystem's file",
}


def diagram_schema() -> Schema:
    """For diagrams and subsystems, with every block and metric type that is loaded."""
    blocks, metrics = dict(sorted(block_types().items())), dict(sorted(metric_types().items()))
    sections = _sections()
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A sunblock diagram",
        "type": "object",
        "properties": {
            name: {"description": text, **sections.get(name, {})} for name, text in SECTIONS.items()
        },
        "if": {"required": ["extends"]},
        "else": _self_contained(),
        "additionalProperties": False,
        "definitions": {
            "whole_block": _whole_block(blocks),
            "whole_metric": _whole(metrics),
            "variant": _variant(blocks),
            "offset": _or_list(_value(ScheduleSettings.offset)),
            "count": {"description": COUNT.meaning, "type": ["number", "string", "null"]},
            "metric": _metric(metrics),
            **{f"block.{name}": _keys(kind, typed=True) for name, kind in blocks.items()},
            **{f"metric.{name}": _keys(kind, typed=True) for name, kind in metrics.items()},
        },
    }


def keys_schema(kind: type[Component]) -> Schema:
    """For a mapping with the keys that `kind` declares. It may be empty if none is required."""
    return _mapping(_keys(kind) | (_required(kind) or {"type": ["object", "string", "null"]}))


def by_name(entry: Schema) -> Schema:
    """For a mapping from names of the user's choice to such entries."""
    return {"type": ["object", "null"], "additionalProperties": entry}


def _sections() -> dict[str, Schema]:
    names = NAMES | {"minItems": 1}
    ports = {
        "type": ["array", "object", "null"],
        "items": TEXT,
        "additionalProperties": {
            "type": ["string", "number", "object", "null"],
            "properties": {"unit": TEXT, "width": {"description": "A number, or any", **TEXT}},
            "additionalProperties": False,
        },
    }
    probe = _keys(ProbeSettings) | {"type": ["string", "object", "null"]}
    panel = names | {
        "type": ["array", "object", "string", "number"],
        "properties": {"x": TEXT, "y": names},
        "required": ["x", "y"],
        "additionalProperties": False,
    }
    return {
        "name": TEXT,
        "extends": {"type": "string"},
        "parameters": {"type": ["object", "null"]},
        "inputs": ports,
        "outputs": ports,
        "simulation": _mapping(_keys(SimulationSettings)),
        "blocks": by_name(_or_null(_use("variant"))),
        "connections": {"type": ["array", "null"], "items": {"type": "string"}},
        "probes": {
            "type": ["object", "array", "null"],
            "items": TEXT,
            "additionalProperties": probe,
        },
        "metrics": by_name(_or_null(_use("metric"))),
        "plots": {"type": ["array", "null"], "items": panel},
    }


def _self_contained() -> Schema:
    """What a file must give itself, unless it extends another."""
    entries = {
        "blocks": _use("whole_block"),
        "metrics": _use("whole_metric"),
        "probes": {"type": ["string", "object"], **_required(ProbeSettings)},
    }
    sections = {name: {"additionalProperties": entry} for name, entry in entries.items()}
    return {
        "required": ["blocks"],
        "properties": {"simulation": _required(SimulationSettings), **sections},
    }


def _whole_block(types: Mapping[str, type[Component]]) -> Schema:
    return _mapping({"if": {"required": ["variants"]}, "else": _whole(types)})


def _whole(types: Mapping[str, type[Component]]) -> Schema:
    """It has its type and all keys that the type needs, of which `forward` may give any."""
    needs = [_if_type(name, _required(kind)) for name, kind in types.items() if _required(kind)]
    return _mapping(
        {"required": ["type"], "if": {"required": ["forward"]}, "else": {"allOf": needs}}
    )


def _variant(types: Mapping[str, type[Component]]) -> Schema:
    """Any key may be missing here, as it may stand beside `select` instead."""
    variants = _mapping({"additionalProperties": _use("variant")})
    return _mapping(
        {
            "properties": {
                "type": {"anyOf": [*_type_names(types), _SUBSYSTEM, _PARAMETER]},
                "select": {"description": "The variant to use, usually a $parameter", **NAMES},
                "variants": {"description": "Blocks by name, of which one is used", **variants},
            },
            "dependencies": {"select": ["variants"], "variants": ["select"]},
            "if": {"required": ["variants"]},
            "else": {"allOf": [_if_type(name, _use(f"block.{name}")) for name in types]},
        }
    )


def _metric(types: Mapping[str, type[Component]]) -> Schema:
    return _mapping(
        {
            "properties": {"type": {"anyOf": [*_type_names(types), _PARAMETER]}},
            "allOf": [_if_type(name, _use(f"metric.{name}")) for name in types],
        }
    )


def _type_names(types: Mapping[str, type[Component]]) -> list[Schema]:
    return [{"const": n, "description": Entry(n, kind).summary} for n, kind in types.items()]


def _keys(kind: type[Component], typed: bool = False) -> Schema:
    keys = {key: _value(declaration) for key, declaration in kind.declarations().items()}
    if typed:
        keys = {key: _or_list(schema) for key, schema in keys.items()}
    others = {"type": {}, "forward": _FORWARD} if typed else {}
    if issubclass(kind, Block):
        others |= {"offset": _use("offset"), "count": _use("count")}
    return {"properties": others | keys, "additionalProperties": False}


def _required(kind: type[Component]) -> Schema:
    keys = [key for key, declaration in kind.declarations().items() if declaration.required]
    return {"required": keys} if keys else {}


def _value(declaration: Declaration[Any]) -> Schema:
    """A null counts as left out."""
    schema, usual = declaration.schema(), default(declaration)
    if isinstance(declaration, Members):
        types = declaration.family.types
        member = {
            "properties": {"type": {"anyOf": [*_type_names(types), _PARAMETER]}},
            "allOf": [_if_type(name, _keys(kind, typed=True)) for name, kind in types.items()],
        }
        schema |= {"additionalProperties": _or_null(_mapping(member))}
    if not declaration.required:
        if isinstance(schema.get("type"), list):
            schema = schema | {"type": [*dict.fromkeys([*schema["type"], "null"])]}
        else:
            schema = {"anyOf": [*schema.get("anyOf", [schema]), {"type": "null"}]}
    usual = usual if usual in ("required", "optional") else f"default {usual}"
    return {"description": f"{declaration.meaning} ({takes(declaration)}; {usual})", **schema}


def _or_list(schema: Schema) -> Schema:
    """A list gives each copy its own value."""
    if isinstance(schema.get("type"), list):
        return schema | {"type": [*dict.fromkeys([*schema["type"], "array"])]}
    single = {key: value for key, value in schema.items() if key != "description"}
    options = single.get("anyOf", [single])
    listed = {"type": "array", "items": {"anyOf": options}}
    return {"description": schema["description"], "anyOf": [*options, listed]}


def _mapping(schema: Schema) -> Schema:
    """A `$parameter` may stand for a whole mapping."""
    return {"type": ["object", "string"], "pattern": _PARAMETER["pattern"], **schema}


def _or_null(schema: Schema) -> Schema:
    """A null removes an entry of the file that is extended."""
    return {"if": {"type": "null"}, "else": schema}


def _if_type(name: str, then: Schema) -> Schema:
    return {"if": {"properties": {"type": {"const": name}}, "required": ["type"]}, "then": then}


def _use(definition: str) -> Schema:
    return {"$ref": f"#/definitions/{definition}"}
