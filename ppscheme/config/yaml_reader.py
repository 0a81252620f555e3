"""YAML as dicts, lists and text, with the line of every key.

Scalars stay text: YAML's own typing reads 1e-3 as a word, 010 as 8 and 1:30 as 90.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NoReturn

import yaml

from ppscheme.config.keys import MAX_DEPTH, MAX_SIZE, TOO_DEEP, TOO_LARGE, fold_key
from ppscheme.support.errors import InputError, Key, shorten

_NULLS = ("", "~", "null", "Null", "NULL")
_TAGS = {None, "!", *(f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "seq", "map"))}
_BACKSLASH = "inside double quotes a backslash starts an escape; write a path in single quotes, or with /"
_CONTROL_CHARACTER = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]")
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass
class Document:
    """A config's content, with the name of its file and the line of each key."""

    content: Any
    name: str
    lines: dict[Key, int] = field(default_factory=dict)

    def place(self, key: Key) -> str:
        """Name the file and the line of this key, or of the nearest key around it."""
        key = _folded(key)
        while key and key not in self.lines:
            key = key[:-1]
        return f"{self.name}, line {self.lines[key]}" if key else self.name


def _folded(key: Key) -> Key:
    return tuple(fold_key(part) if isinstance(part, str) else part for part in key)


def read_yaml(text: str, name: str) -> Document:
    """Parse one YAML document. Raise InputError with the line of any fault."""
    document = Document(None, name)
    text = text.replace("\xa0", " ")  # web pages indent with no-break spaces
    try:
        document.content = _Builder(yaml.parse(text, _LOADER), document).whole()
    except UnicodeError:
        raise InputError("it has a character that is not valid Unicode", place=name) from None
    except yaml.YAMLError as error:
        raise _explained(error, text, name) from None
    return document


def _explained(error: yaml.YAMLError, text: str, name: str) -> InputError:
    """Put one of the parser's errors in words that name the likely cause."""
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        control = _CONTROL_CHARACTER.search(text)
        line = text.count("\n", 0, control.start() if control else 0) + 1
        return InputError("it has a control character, which YAML forbids", place=f"{name}, line {line}")
    line = error.problem_mark.line
    lines = text.split("\n")
    if line < len(lines) and re.match(" *\t", lines[line]):
        cause = "there is a tab in the indentation; YAML needs spaces"
    elif re.search("escape|hexd|hexadecimal", str(error.problem)):
        cause = _BACKSLASH
    else:
        context = f" ({error.context} from line {error.context_mark.line + 1})" if error.context_mark else ""
        cause = (
            f"this is not valid YAML: {error.problem}{context}. "
            "Check brackets and indentation, and put text with special characters in quotes"
        )
    return InputError(cause, place=f"{name}, line {line + 1}")


class _Builder:
    """Builds the content from the parser's events, so that it can stop before a huge one is in memory."""

    def __init__(self, events: Iterator[Any], document: Document) -> None:
        self.events = events
        self.document = document
        self.anchors: dict[str, tuple[Any, int]] = {}  # the value and the size of each
        self.size = 0  # in characters so far, with aliases expanded

    def refuse(self, cause: str, event: Any) -> NoReturn:
        raise InputError(cause, place=f"{self.document.name}, line {event.start_mark.line + 1}")

    def whole(self) -> Any:
        """Build the file's one document. Empty ones around it are passed over."""
        content = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                another = self.node(next(self.events), ())
                if content is not None and another is not None:
                    self.refuse("a second document starts here; give each study its own file", event)
                content = another if content is None else content
        return content

    def node(self, event: Any, key: Key) -> Any:
        """Build the value at `key`, which starts with this event."""
        size_before = self.size
        if len(key) > MAX_DEPTH:
            self.refuse(TOO_DEEP, event)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                self.refuse(f"`*{shorten(event.anchor)}` has no complete anchor before it", event)
            value, size = self.anchors[str(event.anchor)]
            self.grow(size, event)
            return value
        if event.tag not in _TAGS:
            self.refuse(f"the tag `{shorten(event.tag)}` is not allowed; put the text in quotes", event)
        self.grow(1 + len(getattr(event, "value", "")), event)
        if isinstance(event, yaml.ScalarEvent):
            value = None if event.value in _NULLS and not event.style else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(key)
        else:
            value = self.mapping(key)
        if event.anchor:
            self.anchors[event.anchor] = value, self.size - size_before
        return value

    def grow(self, size: int, event: Any) -> None:
        self.size += size
        if self.size > MAX_SIZE:
            self.refuse(TOO_LARGE, event)

    def sequence(self, key: Key) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            self.document.lines[(*key, len(items))] = event.start_mark.line + 1
            items.append(self.node(event, (*key, len(items))))
        return items

    def mapping(self, key: Key) -> dict[str, Any]:
        """Build a mapping. Its own keys override those that it merges with `<<`."""
        own: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            name = self.node(event, (*key, ""))
            if not isinstance(name, str):
                self.refuse("a key must be a word", event)
            inner = (*key, fold_key(name))
            if name in own:
                first = self.document.lines[inner]
                self.refuse(f"the key `{shorten(name)}` is repeated (first on line {first}); keep one", event)
            self.document.lines[inner] = event.start_mark.line + 1
            value = self.node(next(self.events), inner)
            if name != "<<":
                own[name] = value
                continue
            for merged in value if isinstance(value, list) else [value]:
                if not isinstance(merged, dict):
                    self.refuse("`<<` merges a mapping or a list of mappings", event)
                inherited = merged | inherited
        return inherited | own
