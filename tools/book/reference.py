"""The API reference. Its pages hold the examples, and the source gives the rest.

The docstrings are Markdown, which autodoc would misread, so they go to Sphinx's directives as such.
"""

import importlib
import inspect
import re
import textwrap
from collections.abc import Iterator
from typing import Any

import hydrolab

ENTRY = re.compile(r"^### `([\w.]+)`\n(.*?)(?=^#{1,3} |\Z)", re.M | re.S)
OTHER_MODULES = ["hydrolab.course", "hydrolab.studies"]


def public_names() -> dict[str, Any]:
    """Every public function and class, by the name under which the reference lists it."""
    found = dict(_members("hl", hydrolab))
    for name in OTHER_MODULES:
        found.update(_members(name, importlib.import_module(name)))
    return found


def _members(prefix: str, module: Any) -> Iterator[tuple[str, Any]]:
    own = [name for name, value in vars(module).items() if _home(value) == module.__name__]
    for name in getattr(module, "__all__", [name for name in own if name[0] != "_"]):
        if inspect.ismodule(value := getattr(module, name)):
            yield from _members(f"{prefix}.{name}", value)
        elif callable(value):
            yield f"{prefix}.{name}", value


def with_docstrings(page: str) -> str:
    """The page, with a signature and a docstring beneath each heading that is a public name."""
    names = public_names()

    def entry(found: re.Match[str]) -> str:
        name, example = found.groups()
        value, methods = names[name], ""
        if inspect.isclass(value):  # only the methods that the example shows are promised
            for method in dict.fromkeys(re.findall(r"\.([a-z]\w*)\(", example)):
                member = getattr(value, method, None)
                if callable(member) and _home(member).startswith("hydrolab"):
                    methods += _directive("method", method, member, fence="````")
        kind = "class" if inspect.isclass(value) else "function"
        return f"### `{name}`\n\n{_directive(kind, name, value, methods)}{example}"

    return ENTRY.sub(entry, page)


def _directive(kind: str, name: str, value: Any, body: str = "", fence: str = "`````") -> str:
    head = f"{fence}{{py:{kind}}} {name}{_signature(value)}"
    return f"{head}\n\n{_docstring(value)}\n\n{body}{fence}\n\n"


def _signature(value: Any) -> str:
    """Names and defaults. The types are left out, since many run to several lines."""
    if inspect.isclass(value) and issubclass(value, Exception):
        return ""
    plain = [
        parameter.replace(annotation=parameter.empty, default=_Default.of(parameter.default))
        for parameter in inspect.signature(value).parameters.values()
        if parameter.name != "self"
    ]
    return str(inspect.Signature(plain))


class _Default:
    """Stands for a default that cannot be written as a literal."""

    @classmethod
    def of(cls, value: Any) -> Any:
        literal = value is None or isinstance(value, int | float | str | tuple)
        return value if literal or value is inspect.Parameter.empty else cls()

    def __repr__(self) -> str:
        return "..."


def _docstring(value: Any) -> str:
    text = inspect.cleandoc(value.__doc__ or "")
    if text.startswith(f"{value.__name__}("):  # a dataclass with no docstring gets its signature
        return ""
    return re.sub(r"^(?:Args|Attributes):\n((?:    .*\n?)+)", _argument_list, text, flags=re.M)


def _argument_list(found: re.Match[str]) -> str:
    return re.sub(r"^(\w[\w, ]*):", r"- `\1`:", textwrap.dedent(found[1]), flags=re.M)


def _home(value: Any) -> str:
    return getattr(value, "__module__", None) or ""
