"""Describes the public interface of whichever Yinjie is imported. The JSON files are its output for the releases.

Run it with a release first on PYTHONPATH, and name that release's scripts/reference.py, which lists its public names.
"""

import enum
import importlib
import inspect
import json
import runpy
import sys

import click


def describe(module, name):
    """A constant's value, an enum's members, or parameters: `*` marks one given by keyword, and `=` an optional one."""
    thing = importlib.import_module(module)
    for step in name.split("."):
        thing = getattr(thing, step)
    if isinstance(thing, enum.EnumType):
        return list(thing.__members__)
    if isinstance(thing, int | tuple):
        return json.dumps(thing)
    if not callable(thing) or thing is importlib.import_module("yinjie.errors").YinjieError:
        return []
    return [
        "*" * (each.kind is each.KEYWORD_ONLY) + each.name + "=" * (each.default is not each.empty)
        for each in inspect.signature(thing).parameters.values()
    ]


def commands():
    """Each command's flags, with the choices of those that have some."""
    from yinjied.cli import main

    def walk(group, prefix):
        for name in group.list_commands(None):
            command = group.get_command(None, name)
            if isinstance(command, click.Group):
                yield from walk(command, f"{prefix}{name} ")
                continue
            options = [each for each in command.params if isinstance(each, click.Option)]
            flags = [flag for each in options for flag in each.opts]
            choices = [f"{each.opts[-1]}={choice}" for each in options for choice in getattr(each.type, "choices", ())]
            yield prefix + name, flags + choices

    return dict(walk(main, ""))


if __name__ == "__main__":
    public = runpy.run_path(sys.argv[1])["PUBLIC"]
    python = {f"{module}:{name}": describe(module, name) for module, names in public.items() for name in names.split()}
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in (python | commands()).items()]
    print("{\n" + ",\n".join(lines) + "\n}")
