"""How options are declared, and how a public function gets its keywords from them."""

import functools
import inspect
import textwrap
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import (
    Any,
    ClassVar,
    Concatenate,
    Generic,
    ParamSpec,
    Self,
    TypeVar,
    dataclass_transform,
    get_args,
    overload,
)

from windmap._errors import WindmapError, did_you_mean
from windmap.messages import ENGLISH, Message, sentences
from windmap.options.kinds import Kind

Given = TypeVar("Given")
Checked = TypeVar("Checked")
_HELP_WIDTH = 100


class Option(Generic[Given, Checked]):
    """One option. `Given` is the type that a user may pass, and `Checked` is the type that a job reads.

    Parameters
    ----------
    kind
        Checks the value.
    help
        What the option does, in whole sentences. Its choices and its default are added to that.
    default
        Written as a user would give it. None always means this default.
    otherwise
        Says what happens without the option, where that is no fixed value.
    label
        The name of its field in the app. An option without a label has no field there.
    is_common
        Whether the app shows the field at once. The others are folded away.
    flag
        The flag, where it is not made from the keyword. An empty one marks an argument of the command.
    """

    def __init__(
        self,
        kind: Kind,
        help: str,
        *,
        default: Any = None,
        otherwise: str = "",
        label: str = "",
        is_common: bool = False,
        is_required: bool = False,
        flag: str | None = None,
    ) -> None:
        self.kind, self.default, self.is_common, self.is_required = kind, default, is_common, is_required
        self._flag = flag
        self.texts = {"label": label, "help": help, "otherwise": otherwise}

    def __set_name__(self, owner: type["Options"], name: str) -> None:
        self.name, self.group = name, owner

    @overload
    def __get__(self, options: None, owner: type) -> Self: ...
    @overload
    def __get__(self, options: "Options", owner: type) -> Checked: ...
    def __get__(self, options: "Options | None", owner: type) -> Any:
        return self if options is None else options.checked[self.name]

    def __set__(self, options: "Options", value: Given | None) -> None:
        """Options are frozen. A type checker reads the type of the keyword from this method."""
        raise AttributeError(f"{self.name} cannot be changed. Use `replacing`.")

    @property
    def flag(self) -> str:
        """A switch that is on by default has a flag that turns it off."""
        if self._flag is not None:
            return self._flag
        return ("--no-" if self.default is True else "--") + self.name.replace("_", "-")

    def text(self, part: str, **arguments: Any) -> Message:
        """One of its `texts`, such as the label. The English stands here, and the translations with the messages."""
        english = ENGLISH.vformat(self.texts[part], (), arguments)
        return Message.worded_as(english, f"{self.group.topic}_options.{self.name}_{part}", arguments)

    @property
    def explanation(self) -> Message:
        """The help with the choices and the default."""
        parts = [self.text("help")]
        if self.kind.choices:
            parts.append(Message("option.choices", choices=self.kind.choices))
        if self.texts["otherwise"]:
            parts.append(Message("option.default", value=self.text("otherwise")))
        elif self.default is not None and self.kind.metavar:
            parts.append(Message("option.default", value=self.default))
        return sentences(*parts)

    def checked(self, value: Any) -> Any:
        """The value as a job reads it. None and an empty list both mean the default."""
        if value is None:
            return self.checked(self.default) if self.default is not None else () if self.kind.repeats else None
        try:
            result = self.kind.check(value, self.flag or self.name)
        except WindmapError as error:
            error.option = self.name
            raise
        return self.checked(None) if isinstance(result, tuple) and not result else result

    def parameter(self) -> inspect.Parameter:
        given_type = get_args(inspect.get_annotations(self.group)[self.name])[0]
        return inspect.Parameter(
            self.name,
            inspect.Parameter.KEYWORD_ONLY if self.group.is_keyword_only else inspect.Parameter.POSITIONAL_OR_KEYWORD,
            default=inspect.Parameter.empty if self.is_required else self.default,
            annotation=given_type if self.is_required or given_type is Any else given_type | None,
        )


@dataclass_transform(kw_only_default=True)
class Options:
    """The checked options of one call. They cannot be changed.

    A subclass declares a group of options, with its `heading` in the help. A command's class inherits its groups.
    `given` holds what the user passed, as it was passed.
    """

    heading: ClassVar[str] = ""
    topic: ClassVar[str] = ""  # of its translations
    is_keyword_only: ClassVar[bool] = True

    def __init_subclass__(cls, *, kw_only: bool = True) -> None:
        cls.is_keyword_only = kw_only

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        declared = self.declared()
        for name in keywords.keys() - declared.keys():
            raise TypeError(f"There is no option {name!r}.{did_you_mean(name, declared)}")
        passed = self.signature().bind(*arguments, **keywords).arguments
        self.checked = MappingProxyType({name: each.checked(passed.get(name)) for name, each in declared.items()})
        self.given = MappingProxyType({name: value for name, value in passed.items() if not _is_absent(value)})
        self.check_together()

    def check_together(self) -> None:
        """Refuse options that contradict each other. A group that adds such a check also calls its parent's."""

    def replacing(self, **changes: Any) -> Self:
        """A copy with other values for some options."""
        return type(self)(**{**self.given, **changes})

    @classmethod
    def declared(cls) -> Mapping[str, Option]:
        """Every option by its keyword: the positional ones first, and then group by group."""
        names = [name for group in cls.__mro__ for name, each in vars(group).items() if isinstance(each, Option)]
        options = {name: getattr(cls, name) for name in names}
        return dict(sorted(options.items(), key=lambda item: item[1].group.is_keyword_only))

    @classmethod
    def by_heading(cls) -> dict[str, list[Option]]:
        groups: dict[str, list[Option]] = {}
        for option in cls.declared().values():
            groups.setdefault(option.group.heading, []).append(option)
        return groups

    @classmethod
    def signature(cls) -> inspect.Signature:
        return inspect.Signature([option.parameter() for option in cls.declared().values()])


def _is_absent(value: Any) -> bool:
    return value is None or (isinstance(value, list | tuple) and not value)


Keywords = ParamSpec("Keywords")
Declared = TypeVar("Declared", bound=Options)
Owner = TypeVar("Owner")
Result = TypeVar("Result")


def takes(
    declared: Callable[Keywords, Declared],
) -> Callable[[Callable[[Declared], Result]], Callable[Keywords, Result]]:
    """Turn a function of checked options into a public one that has a parameter for each option.

    A type checker and an editor learn the parameters from these annotations, and `inspect` from `__signature__`.
    """

    def decorate(function: Callable[[Declared], Result]) -> Callable[Keywords, Result]:
        @functools.wraps(function)
        def public(*arguments: Keywords.args, **keywords: Keywords.kwargs) -> Result:
            return function(declared(*arguments, **keywords))

        _describe(public, function, declared)
        return public

    return decorate


def method_takes(
    declared: Callable[Keywords, Declared],
) -> Callable[[Callable[[Owner, Declared], Result]], Callable[Concatenate[Owner, Keywords], Result]]:
    """`takes`, for a method."""

    def decorate(method: Callable[[Owner, Declared], Result]) -> Callable[Concatenate[Owner, Keywords], Result]:
        @functools.wraps(method)
        def public(self: Owner, /, *arguments: Keywords.args, **keywords: Keywords.kwargs) -> Result:
            return method(self, declared(*arguments, **keywords))

        _describe(public, method, declared)
        return public

    return decorate


def _describe(public: Any, function: Callable, declared: Any) -> None:
    """Give a public function its signature, and list its options in its docstring."""
    own = inspect.signature(function)
    *leading, _ = own.parameters.values()
    parameters = [*leading, *declared.signature().parameters.values()]
    public.__signature__ = own.replace(parameters=parameters)
    public.__annotations__ = {each.name: each.annotation for each in parameters if each.annotation is not each.empty}
    lines = [inspect.cleandoc(function.__doc__ or ""), "", "Parameters", "----------"]
    for option in declared.declared().values():
        explanation = option.explanation
        if option.default is True:
            explanation = f"Give False for this: {explanation}"
        lines += [option.name, textwrap.indent(textwrap.fill(explanation, _HELP_WIDTH), " " * 4)]
    public.__doc__ = "\n".join(lines)
