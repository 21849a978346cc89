"""`$block.key`: one block's value, read by another so that it is stated once."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from blocks import ANY, Block, Derived, Parameter
from blocks.component import Members, declared
from blocks.errors import InputError, suggestion
from blocks.units import si_unit
from graph.components import member_recipe, members_of
from graph.document import YamlNode
from graph.recipes import BlockRecipe
from graph.values import Given, Scope, Taken


def block_value(recipe: BlockRecipe, key: str, built: Callable[[], Block], scope: Scope) -> Given:
    """A key or a derived value. A key that is given needs no block, so two may read each other."""
    kind, location = recipe.kind, recipe.location
    name, _, inner = key.partition(".")
    listed = next((d for d in kind.declarations().values() if isinstance(d, Members)), None)
    if listed and inner:
        if name not in (members := members_of(kind, recipe.keys)):
            raise InputError(f"it has no '{name}'", suggestion(name, members))
        member_kind, keys = member_recipe(listed, name, recipe.keys)
        member = replace(recipe, kind=cast("type[Block]", member_kind), keys=keys)
        return block_value(member, inner, lambda: getattr(built(), listed.key)[name], scope)
    owner: type = kind
    declarations = kind.declarations() | declared(owner, Derived)
    if key not in declarations:
        raise InputError(f"{kind.__name__} has no value '{key}'", suggestion(key, declarations))
    declaration, given = declarations[key], recipe.keys.get(key)
    unit: str | None = declaration.unit
    value: Any
    if given is None or given.is_null():
        value = getattr(built(), declaration.attribute)
    elif isinstance(declaration, Parameter):
        with given.resolved().blamed():
            value = recipe.copy.read(key, given, declaration.read)
        given = recipe.copy.picked.get(key, given)
        if isinstance(value, tuple):  # a matrix
            return given
        unit, location = declaration.unit_of(given), given.resolved().node.location
    else:
        return given
    if isinstance(declaration, Parameter) and value is not None:
        name = "" if unit in (None, ANY) else "*".join(si_unit(unit or "").split())
        value = f"{repr(float(value)).removesuffix('.0')} {name}".strip()
    elif isinstance(value, tuple):
        raise InputError(f"'{key}' is a list that the block was not given", "Give it there.")
    elif value is not None:
        value = declaration.show(value)
    return Taken(YamlNode(value, location, Path()), scope, given)
