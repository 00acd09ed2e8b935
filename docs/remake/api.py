"""The public Python names, from their source.

Signatures are copied from the text, since each version of Python prints annotations differently.
"""

import ast
import re
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from pathlib import Path

from .markup import prose, table

_MODULES = ("qharness", "qharness.schema", "qharness.toolkit")
_SECTION = re.compile(r"\n\n(Args|Returns|Raises):\n")
_ENTRY = re.compile(r"^ {4}(\w[\w, ]*): (.*(?:\n {5,}.*)*)", re.MULTILINE)
_HEADINGS = {"Args": ["argument", "meaning"], "Raises": ["raises", "when"]}
_WIDTH = 92


def paragraphs() -> Iterator[str]:
    yield "# Python API"
    yield (
        "These names are kept in every later release, and all others are private. The classes of "
        "`qharness.schema` are also the layout of `results.json`, starting from "
        "[`Results`](#class-results)."
    )
    seen: set[str] = set()
    for module in _MODULES:
        names = [name for name in import_module(module).__all__ if name not in seen]
        # Functions come first, since most programs need no more.
        names.sort(key=lambda name: not isinstance(_find(module, name)[1], ast.FunctionDef))
        seen.update(names)
        yield f"## {module}"
        yield ", ".join(f"[`{name}`](#{_slug(_heading(module, name))})" for name in names)
        for name in names:
            yield f"### {_heading(module, name)}"
            yield from _describe(*_find(module, name))


def _heading(module: str, name: str) -> str:
    """``Run`` and ``run`` need different anchors."""
    return f"class {name}" if isinstance(_find(module, name)[1], ast.ClassDef) else name


def _slug(heading: str) -> str:
    return heading.lower().replace(" ", "-")


@cache
def _parsed(module: str) -> tuple[str, ast.Module]:
    source = Path(import_module(module).__file__).read_text("utf-8")
    return source, ast.parse(source)


def _find(module: str, name: str) -> tuple[str, ast.stmt]:
    """The module and statement that define a name, following imports. Overloads are passed over."""
    tree = _parsed(module)[1]
    if defined := [node for node in tree.body if _name(node) == name]:
        return module, defined[-1]
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and name in [alias.name for alias in node.names]:
            return _find(node.module, name)
    raise LookupError(f"{module} neither defines nor imports {name}.")


def _name(node: ast.stmt) -> str | None:
    match node:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return name
        case ast.Assign(targets=[ast.Name(id=name)]) | ast.AnnAssign(target=ast.Name(id=name)):
            return name
    return None


def _describe(module: str, node: ast.stmt) -> Iterator[str]:
    if (signature := _signature(module, node, _WIDTH)) != f"class {_name(node)}":
        yield f"```py\n{signature}\n```"
    text, *sections = _SECTION.split(_docstring(node, _parsed(module)[1].body))
    yield prose(text)
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        entries = [[f"`{name}`", prose(words)] for name, words in _ENTRY.findall(body)]
        yield table(_HEADINGS[title], entries) if title in _HEADINGS else f"Returns: {prose(body)}"
    if isinstance(node, ast.ClassDef):
        yield "\n".join(_members(module, node).values())


def _members(module: str, cls: ast.ClassDef) -> dict[str, str]:
    """A list item for each public member, with those that come from private base classes."""
    members: dict[str, str] = {}
    for base in cls.bases:
        if isinstance(base, ast.Name) and _is_private_class(module, base.id):
            members |= _members(*_find(module, base.id))
    for node in cls.body:
        name = _name(node) or "_"
        if name == "__init__" or not name.startswith(("_", "model_config")):
            words = " ".join(prose(_docstring(node, cls.body)).split())
            members[name] = f"- `{_signature(module, node)}`{'<br>' if words else ''}{words}"
    return members


def _is_private_class(module: str, name: str) -> bool:
    home = getattr(getattr(import_module(module), name, None), "__module__", "")
    return home.startswith("qharness.") and not _is_public(name)


def _is_public(name: str) -> bool:
    return any(name in import_module(module).__all__ for module in _MODULES)


def _docstring(node: ast.stmt, siblings: list[ast.stmt]) -> str:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return ast.get_docstring(node) or ""
    match siblings[siblings.index(node) + 1 :]:
        case [ast.Expr(value=ast.Constant(value=str(text))), *_]:
            return text
    return ""


def _signature(module: str, node: ast.stmt, width: int | None = None) -> str:
    if isinstance(node, ast.ClassDef):
        bases = [_text(module, base) for base in node.bases]
        return f"class {node.name}({', '.join(filter(_is_public, bases))})".removesuffix("()")
    if not isinstance(node, ast.FunctionDef):
        return _plain_default(_text(module, node))
    decorators = [_text(module, decorator) for decorator in node.decorator_list]
    returns = _text(module, node.returns).strip('"')
    if "property" in decorators:
        return f"{node.name}: {returns}"
    start = f"{'classmethod ' if 'classmethod' in decorators else ''}{node.name}("
    arguments, end = list(_arguments(module, node.args)), f") -> {returns}"
    line = start + ", ".join(arguments) + end
    if width and len(line) > width:
        return "\n".join([start, *(f"    {argument}," for argument in arguments), end])
    return line


def _arguments(module: str, arguments: ast.arguments) -> Iterator[str]:
    def written(argument: ast.arg, default: ast.expr | None = None) -> str:
        typed = re.sub(r': "(.*)"$', r": \1", _text(module, argument))
        return f"{typed} = {_text(module, default)}" if default else typed

    positional = [*arguments.posonlyargs, *arguments.args]
    defaults = [None] * (len(positional) - len(arguments.defaults)) + arguments.defaults
    for argument, default in zip(positional, defaults, strict=True):
        if argument.arg not in ("self", "cls"):
            yield written(argument, default)
    if arguments.vararg or arguments.kwonlyargs:
        yield "*" + (written(arguments.vararg) if arguments.vararg else "")
    yield from map(written, arguments.kwonlyargs, arguments.kw_defaults)
    if arguments.kwarg:
        yield f"**{written(arguments.kwarg)}"


def _text(module: str, node: ast.AST) -> str:
    """A node's source, on one line."""
    written = " ".join(ast.get_source_segment(_parsed(module)[0], node).split())
    return re.sub(r"(?<=[(\[]) |,? (?=[)\]])", "", written)


def _plain_default(field: str) -> str:
    """A field with its default as a value, not as the call that declares it."""
    field = re.sub(r"= optional\((.*)\)$", lambda found: f"= {found[1] or None}", field)
    field = field.replace("field(default_factory=list)", "[]")
    return field.replace("field(default_factory=dict)", "{}")
