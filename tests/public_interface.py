"""What programs can rely on. `python tests/public_interface.py` prints it, to keep at a release."""

import argparse
import dataclasses
import inspect
import json
from contextlib import suppress

import treeorg_core as tc
from treeorg_core import cli


def parameters(function):
    """Name to [position if it can be given by position, default if it has one]."""
    found = {}
    for at, each in enumerate(inspect.signature(function).parameters.values()):
        default = None if each.default is each.empty else repr(each.default).partition(" at 0x")[0]
        found[each.name] = [None if each.kind == each.KEYWORD_ONLY else at, default]
    return found


def library():
    """Each public name, and each public member of a class, with its parameters if it is called."""
    found = {}
    for name in tc.__all__:
        thing, found[name] = getattr(tc, name), {}
        with suppress(ValueError):
            found[name] = parameters(thing)
        if dataclasses.is_dataclass(thing):
            found |= {f"{name}.{field.name}": None for field in dataclasses.fields(thing)}
        own = [c for c in getattr(thing, "__mro__", ()) if c.__module__.startswith("treeorg")]
        for member in sorted({m for c in own for m in vars(c) if not m.startswith("_")}):
            value = getattr(thing, member)
            found[f"{name}.{member}"] = parameters(value) if callable(value) else None
    return found


def flags():
    (commands,) = cli._parser()._subparsers._group_actions
    return {
        f"{command} {flag}": {
            "action": type(action).__name__,
            "values": action.nargs,
            "required": action.required,
            "default": None if action.dest == "data_dir" else action.default,
            "choices": list(action.choices or ()),
        }
        for command, parser in commands.choices.items()
        for action in parser._actions
        for flag in action.option_strings or [action.metavar]
        if action.default != argparse.SUPPRESS
    }


def routes(app):
    rules = (rule for rule in app.server.url_map.iter_rules() if rule.endpoint.startswith("api."))
    return {rule.rule: sorted(rule.methods) for rule in rules}


if __name__ == "__main__":
    from tempfile import TemporaryDirectory

    from app import create_app
    from treeorg_core.workspace.store import Workspace

    with TemporaryDirectory() as data:
        parts = {
            "library": library(),
            "flags": flags(),
            "routes": routes(create_app(Workspace(data))),
        }
    lines = {
        part: ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in found.items())
        for part, found in parts.items()
    }
    print("{" + ",\n".join(f'"{part}": {{\n{text}\n}}' for part, text in lines.items()) + "}")
