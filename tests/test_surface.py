"""All that `surface.json` lists has been released. It may grow, and must never shrink."""

import dataclasses
import inspect
import json
from pathlib import Path

import pytest
import typer

import causalorder_cli
from causalorder_cli.arguments import Changes
from causalorder_cli.cli.main import build_app

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "surface.json").read_text())


def commands():
    group = typer.main.get_command(build_app())
    found = {"causalorder": group, **group.commands}
    return {
        name: [flag for option in command.params for flag in option.opts] for name, command in found.items()
    }


def keys_in(schema):
    """Other tests hold real output to the schemas."""
    keys, stack = set(), [schema]
    while stack:
        node = stack.pop()
        if isinstance(node, dict):
            keys.update(node.get("properties", ()))
            stack += node.values()
        elif isinstance(node, list):
            stack += node
    return sorted(keys)


def json_keys():
    schemas = sorted((HERE.parent / "specs" / "schemas").glob("*.json"))
    return {path.stem: keys_in(json.loads(path.read_text(encoding="utf-8"))) for path in schemas}


def members(thing):
    if inspect.isfunction(thing):
        parameters = [p for p in inspect.signature(thing).parameters.values() if p.kind is not p.VAR_KEYWORD]
        own = [p.name if p.kind is p.KEYWORD_ONLY else f"{at}:{p.name}" for at, p in enumerate(parameters)]
        return own + (list(Changes.__annotations__) if "changes" in thing.__annotations__ else [])
    fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    fields += getattr(thing, "_fields", ())
    return sorted(
        name for name in {*fields, *vars(thing), *({"to_frame"} & {*dir(thing)})} if not name.startswith("_")
    )


def exported():
    return {name: members(getattr(causalorder_cli, name)) for name in causalorder_cli.__all__}


@pytest.mark.parametrize("surface", [commands, json_keys, exported], ids=lambda surface: surface.__name__)
def test_nothing_released_is_gone_and_nothing_new_is_unlisted(surface):
    current, released = surface(), RELEASED[surface.__name__]
    assert set(current) == set(released)
    for name, parts in released.items():
        assert set(parts) <= set(current[name]), name
