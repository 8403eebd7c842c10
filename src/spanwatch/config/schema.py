"""Turns parsed TOML into settings, listing every fault where msgspec alone would stop at the first."""

import re
from collections.abc import Iterator
from datetime import date
from functools import cache
from math import isfinite
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import msgspec

from spanwatch.errors import Fault, suggest

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
_KINDS = {
    float: "a number",
    int: "a whole number",
    str: "text in quotes",
    bool: "true or false",
    tuple: "a list",
    date: "a date, such as 2019-05-31",
}
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def key_path(parent: str, key: str) -> str:
    written = key if _BARE_KEY.fullmatch(key) else f'"{key}"'
    return f"{parent}.{written}" if parent else written


def schema_faults(value: object, expected: Any, path: str = "") -> Iterator[Fault]:
    """Every way in which `value` is not an `expected`. Each fault's place is a dotted key."""
    options = [_bare(option) for option in _options(expected)]
    structs = [option for option in options if _is_struct(option)]
    containers = {get_origin(option): get_args(option) for option in options}
    if isinstance(value, dict) and structs:
        yield from _table_faults(value, structs, path)
    elif isinstance(value, dict) and dict in containers:
        for key, item in value.items():
            yield from schema_faults(item, containers[dict][1], key_path(path, key))
    elif isinstance(value, list) and containers.get(tuple, ())[-1:] == (...,):
        faults = [f for n, item in enumerate(value) for f in schema_faults(item, containers[tuple][0], f"{path}[{n}]")]
        yield from faults or _value_faults(value, expected, path)
    else:
        yield from _value_faults(value, expected, path)


@cache
def keys_within(expected: Any) -> tuple[dict[str, Any], Any]:
    """The type of each key if `expected` may be a table with fixed keys, and that of any other entry or None."""
    options = [_bare(option) for option in _options(expected)]
    keys = {name: field.type for option in options if _is_struct(option) for name, field in _fields(option).items()}
    entries = (get_args(each)[get_origin(each) is dict] for each in options if get_origin(each) in (dict, tuple))
    return keys, next(entries, None)


def _table_faults(table: dict[str, Any], structs: list[Any], path: str) -> Iterator[Fault]:
    struct, tag_key = structs[0], structs[0].__struct_config__.tag_field
    if tag_key:
        by_tag = {candidate.__struct_config__.tag: candidate for candidate in structs}
        tag = str(table.get(tag_key, ""))
        if tag not in by_tag:
            yield Fault(
                key_path(path, tag_key), f"{tag!r} is unknown" if tag else "it is missing", suggest(tag, by_tag)
            )
            return
        struct = by_tag[tag]
    fields = _fields(struct)
    for key, value in table.items():
        if key in fields:
            yield from schema_faults(value, fields[key].type, key_path(path, key))
        elif key != tag_key:
            yield Fault(key_path(path, key), "the key is unknown", suggest(key, fields))
    for name, field in fields.items():
        if field.required and name not in table:
            yield Fault(key_path(path, name), "the key is missing", f"Give {_describe(field.type)}.")


@cache
def _fields(struct: Any) -> dict[str, msgspec.structs.FieldInfo]:
    return {field.name: field for field in msgspec.structs.fields(struct)}


def _value_faults(value: object, expected: Any, path: str) -> Iterator[Fault]:
    try:
        msgspec.convert(value, expected)
        # An infinite short-circuit level is the one infinity that means something.
        acceptable = not isinstance(value, float) or isfinite(value) or (value > 0 and "short_circuit_ka" in path)
    except msgspec.ValidationError:
        acceptable = False
    if not acceptable:
        shown = "the value" if re.search("password|token|url|://", f"{path} {value}") else f"{value!r:.60}"
        yield Fault(path, f"{shown} is not allowed", f"Give {_describe(expected)}.")


def _describe(expected: Any) -> str:
    return ", or ".join(dict.fromkeys(map(_describe_option, _options(expected))))


def _describe_option(option: Any) -> str:
    bare = _bare(option)
    if _is_struct(bare):
        required = [name for name, field in _fields(bare).items() if field.required]
        others = [name for name, field in _fields(bare).items() if not field.required]
        optional = f" and perhaps {', '.join(others)}" if 0 < len(others) <= 2 else ""
        return f"a table with {', '.join(required)}{optional}" if required else "a table"
    if get_origin(bare) is Literal:
        return "one of " + ", ".join(f'"{choice}"' for choice in get_args(bare))
    words = _KINDS.get(get_origin(bare) or bare, "a table")
    if bare is option:
        return words
    meta = get_args(option)[1]
    bounds = [f"{word} {getattr(meta, name):g}" for name, word in _BOUNDS.items() if getattr(meta, name) is not None]
    if meta.max_length is not None:
        bounds.append(f"{meta.min_length or 0} to {meta.max_length} long")
    elif meta.min_length:
        bounds.append("not empty")
    words += f" that is {' and '.join(bounds)}" if bounds else ""
    return f"{words} ({meta.description})" if meta.description else words


def _options(expected: Any) -> list[Any]:
    options = get_args(expected) if get_origin(expected) in (Union, UnionType) else (expected,)
    return [option for option in options if option is not NoneType]


def _bare(option: Any) -> Any:
    return get_args(option)[0] if get_origin(option) is Annotated else option


def _is_struct(option: Any) -> bool:
    return isinstance(option, type) and issubclass(option, msgspec.Struct)
