"""The libraries of the `gis` extra, which are imported only when a file needs them."""

from importlib import import_module

from spanwatch.errors import Fault, InputError


def need_extra(place: str, what: str, *modules: str) -> None:
    for module in modules:
        try:
            import_module(module)
        except ImportError:
            remedy = 'Install spanwatch[gis]: in the checkout, run pip install ".[gis]".'
            raise InputError(Fault(place, f"{what} needs the gis extra, and {module} is missing", remedy)) from None
