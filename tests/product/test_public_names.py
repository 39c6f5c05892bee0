"""The public names may only grow. Add a new one to public_names.txt, and never remove one."""

import argparse
import inspect
from pathlib import Path

import bpy
import pytest

from myoface import api
from myoface.cli.main import make_parser

pytestmark = pytest.mark.blender

LISTED = set(Path(__file__).with_name("public_names.txt").read_text(encoding="utf-8").splitlines())


def list_api():
    for name in api.__all__:
        yield f"api.{name}"
        member = getattr(api, name)
        if not (inspect.isclass(member) and issubclass(member, Exception)):
            yield from (f"api.{name}({word})" for word in inspect.signature(member).parameters)


def list_commands():
    (commands,) = (a for a in make_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, parser in commands.choices.items():
        yield f"myoface {name}"
        for action in parser._actions:
            for flag in action.option_strings:
                yield f"myoface {name} {flag}"
                yield from (f"myoface {name} {flag}={choice}" for choice in action.choices or ())


def list_choices(prop):
    return prop.enum_items.keys() if prop.type == "ENUM" else ()


def list_operators():
    for name in dir(bpy.ops.myoface):
        yield f"ops.{name}"
        for prop in getattr(bpy.ops.myoface, name).get_rna_type().properties:
            yield f"ops.{name}({prop.identifier})"
            yield from (f"ops.{name}({prop.identifier}={item})" for item in list_choices(prop))


def list_property(owner, prop):
    path = f"{owner}.{prop.identifier}"
    yield path
    yield from (f"{path}={item}" for item in list_choices(prop))
    group = getattr(prop, "fixed_type", None)
    if group and group.base and group.base.identifier == "PropertyGroup":
        for member in group.properties:
            yield from list_property(path, member)


def list_public_names():
    names = {*list_api(), *list_commands(), *list_operators()}
    for owner in (bpy.types.Object, bpy.types.Scene):
        for prop in owner.bl_rna.properties:
            if prop.identifier.startswith("myoface"):
                names.update(list_property(owner.__name__, prop))
    return names


def test_every_listed_name_still_exists(addon):
    assert sorted(LISTED - list_public_names()) == []


def test_every_public_name_is_listed(addon):
    assert sorted(list_public_names() - LISTED) == []


def test_the_list_keeps_every_released_name(released):
    promised = (released / "format-1" / "public.txt").read_text(encoding="utf-8").splitlines()
    assert promised
    assert sorted(set(promised) - LISTED) == []
