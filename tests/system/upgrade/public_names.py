"""Lists the public Python names of whichever Headrace runs it, with what a caller relies on in each."""

import enum
import importlib
import inspect
import json
import pkgutil
import typing

import msgspec

import headrace.wire

PUBLIC_PACKAGES = ("headrace.client", "headrace.engine", "headrace.files")


def shape(thing):
    """`positional` is in order. `named` are the parameters, fields, members or methods that can be used by name."""
    if inspect.isclass(thing) and issubclass(thing, enum.Enum):
        return {"positional": [], "named": [f"{member.name}={member.value}" for member in thing], "required": []}
    try:
        parameters = list(inspect.signature(thing).parameters.values())
    except (TypeError, ValueError):
        parameters = []
    parameters = [each for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    return {
        "positional": [each.name for each in parameters if each.kind is not each.KEYWORD_ONLY],
        "named": [each.name for each in parameters],
        "required": [each.name for each in parameters if each.default is each.empty],
    }


def types_in(annotation):
    yield typing.get_origin(annotation) or annotation
    for argument in typing.get_args(annotation):
        for each in argument if isinstance(argument, list) else [argument]:
            yield from types_in(each)


def is_ours(thing):
    return (inspect.isclass(thing) or inspect.isfunction(thing)) and thing.__module__.startswith("headrace.")


def starting_points():
    for package in PUBLIC_PACKAGES:
        module = importlib.import_module(package)
        yield from ((f"{package}:{name}", getattr(module, name)) for name in module.__all__)
    for found in pkgutil.iter_modules(headrace.wire.__path__, "headrace.wire."):
        for name, thing in vars(importlib.import_module(found.name)).items():
            is_struct = inspect.isclass(thing) and issubclass(thing, msgspec.Struct)
            if is_struct and thing.__module__ == found.name and not name.startswith("_"):
                yield f"{found.name}:{name}", thing


def public_names():
    shapes = {}
    to_visit = list(starting_points())
    while to_visit:
        path, thing = to_visit.pop()
        if path in shapes:
            continue
        shapes[path] = shape(thing)
        if not is_ours(thing):
            continue
        if path == "headrace.client:Client":
            methods = inspect.getmembers(thing, inspect.isfunction)
            to_visit += [(f"{path}.{name}", method) for name, method in methods if not name.startswith("_")]
        for annotation in typing.get_type_hints(thing).values():
            reached = (each for each in types_in(annotation) if inspect.isclass(each) and is_ours(each))
            to_visit += [(f"{each.__module__}:{each.__qualname__}", each) for each in reached]
    return shapes


if __name__ == "__main__":
    print(json.dumps(public_names()))
