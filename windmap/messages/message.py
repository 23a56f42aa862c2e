"""A message: what is said, apart from the language that it is said in."""

from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral, Real
from typing import Any, Self

from windmap.messages.language import ENGLISH


class Message(str):
    """A code with arguments. As a string it is the English wording, which logs, errors and CSV files show.

    A `Language` words it in another language. Code that must know which message it has compares `code`, and never
    searches the text. An argument may be a number, text, another message, or a list of those.
    """

    code: str
    arguments: dict[str, Any]

    def __new__(cls, code: str, /, **arguments: Any) -> Self:
        plain = {name: _plain(value) for name, value in arguments.items()}
        return cls.worded_as(ENGLISH.fill(code, plain), code, plain)

    @classmethod
    def worded_as(cls, english: str, code: str, arguments: Mapping[str, Any]) -> Self:
        """A message whose English wording is known already, as in a stored run."""
        message = str.__new__(cls, english)
        message.code, message.arguments = code, dict(arguments)
        return message

    def __str__(self) -> str:
        return self

    def __reduce__(self) -> tuple:
        return self.worded_as, (str.__str__(self), self.code, self.arguments)


def code_of(text: str) -> str:
    """The code of a message. It is empty for other text, such as a sentence that an earlier release stored."""
    return text.code if isinstance(text, Message) else ""


def sentences(*parts: str) -> Message:
    """Several sentences as one message. Empty ones are left out."""
    return Message("list.sentences", parts=[part for part in parts if part])


def clauses(parts: Iterable[str]) -> Message:
    """Several remarks as one message, with semicolons between them."""
    return Message("list.clauses", parts=list(parts))


def about(subject: str, text: str) -> Message:
    """A message with the name of the file or the station that it is about."""
    return Message("list.about", subject=subject, text=text)


def _plain(value: Any) -> Any:
    """An argument in a type that JSON can hold."""
    if isinstance(value, str | bool):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return str(value)


def _messages_in(content: Any) -> Iterator[Message]:
    """Every message in nested lists and dictionaries. Those inside another message come before it."""
    if isinstance(content, Message):
        yield from _messages_in(content.arguments)
        yield content
    elif isinstance(content, Mapping | list | tuple):
        for item in content.values() if isinstance(content, Mapping) else content:
            yield from _messages_in(item)


def _with_messages(content: Any, known: Mapping[str, Message]) -> Any:
    """The same lists and dictionaries, with each English wording in `known` replaced by its message."""
    if isinstance(content, Mapping):
        return {key: _with_messages(item, known) for key, item in content.items()}
    if isinstance(content, list):
        return [_with_messages(item, known) for item in content]
    return known.get(content, content) if isinstance(content, str) else content


def with_message_table(content: Mapping[str, Any]) -> dict[str, Any]:
    """For JSON, which keeps only the English: the content with the code and the arguments of each message in it."""
    table: dict[str, Any] = {}
    for each in _messages_in(content):  # a list of one message has that message's words, and must not replace it
        table.setdefault(each, {"code": each.code, "arguments": each.arguments})
    return {**content, "messages": table}


def from_message_table(stored: Mapping[str, Any]) -> dict[str, Any]:
    """The content that `with_message_table` was given. Text that the table lacks stays plain English."""
    known: dict[str, Message] = {}
    for english, entry in stored.get("messages", {}).items():
        known[english] = Message.worded_as(english, entry["code"], _with_messages(entry["arguments"], known))
    return dict(_with_messages({key: value for key, value in stored.items() if key != "messages"}, known))
