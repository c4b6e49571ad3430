"""The routes. Every Controller in a module of this folder is served, so there is no list to keep."""

import pkgutil
from importlib import import_module

from litestar import Controller


def all_controllers() -> list[type[Controller]]:
    modules = [import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
    return [
        member
        for module in modules
        for member in vars(module).values()
        if isinstance(member, type) and issubclass(member, Controller) and member.__module__ == module.__name__
    ]
