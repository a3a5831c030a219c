"""Walks a study by its schema: sections, files, and defaults in use."""

from collections.abc import Iterator
from typing import Any, get_args

from pydantic.fields import FieldInfo

from pvkit.study._section import FILE, Section

Key = tuple[str | int, ...]


def dotted(key: Key) -> str:
    return ".".join(map(str, key))


def annotation_parts(annotation: Any) -> Iterator[Any]:
    """An annotation and everything nested in it."""
    yield annotation
    for argument in get_args(annotation):
        yield from annotation_parts(argument)


def section_types(field: FieldInfo) -> list[type[Section]]:
    parts = annotation_parts(field.annotation)
    return [part for part in parts if isinstance(part, type) and issubclass(part, Section)]


def sections(section: Section, key: Key = ()) -> Iterator[tuple[Key, Section]]:
    """A section and all those within it."""
    yield key, section
    for name, value in section:
        if isinstance(value, Section):
            yield from sections(value, (*key, name))
        elif isinstance(value, tuple) and value and isinstance(value[0], Section):
            for index, item in enumerate(value):
                yield from sections(item, (*key, name, index))


def file_keys(root: Section) -> dict[str, str]:
    """The dotted keys that name a file, with the path in each."""
    found = {}
    for key, section in sections(root):
        for name, field in type(section).model_fields.items():
            value = getattr(section, name)
            if isinstance(value, str) and not value.startswith("example:"):
                parts = (*field.metadata, *annotation_parts(field.annotation))
                if any(part is FILE for part in parts):
                    found[dotted((*key, name))] = value
    return found


def defaults_in_use(section: Section, skip: tuple[str, ...] = ()) -> list[str]:
    """`name = value` for each default that does something: not zero, empty or absent."""
    return [
        f"{name} = {value:g}" if isinstance(value, float) else f"{name} = {_as_written(value)}"
        for name, value in section
        if name not in section.model_fields_set
        and name not in ("name", "kind", *skip)
        and value
        and not isinstance(value, Section)
    ]


def _as_written(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_as_written, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value).replace("True", "true")
