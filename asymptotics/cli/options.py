"""The options that describe a chain, defined once for `solve`, `sweep` and `simulate`, and `--set`."""

import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated

import typer

from ..core.kinds import Foreign, Given
from ..errors import InputError
from ..paper.chain import Chain

Command = Callable[..., None]

# Each parameter of `Chain`, with the placeholder and the help to show. Its type and default are Chain's own.
_CHAIN_OPTIONS = {
    "sites": ("N", "The number of masses."),
    "omega": ("NUMBER", "The springs' frequency."),
    "gamma": ("NUMBER", "The rate of swaps on each bond."),
    "lambda_": ("NUMBER", "The baths' friction."),
    "t_left": ("NUMBER", "The left bath's temperature."),
    "t_right": ("NUMBER", "The right bath's temperature."),
    "ends": ("fixed|free", "Whether walls hold the ends."),
    "pinning": ("NUMBER", "The on-site frequency."),
    "flip": ("NUMBER", "The rate of momentum flips on each site."),
}


Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Give a parameter an exact value, such as 1/3. May be repeated."),
]


ProcessFile = Annotated[
    Path | None, typer.Argument(metavar="[FILE]", help="A process file. With none, the paper's chain.")
]
Method = Annotated[str, typer.Option(metavar="auto|sparse|network|exact|long", help="How to solve.")]
Seed = Annotated[int, typer.Option(help="It draws a file's random coefficients.")]


Everything = Annotated[bool, typer.Option("--all", help="Also print the long lists. The JSON always has them.")]


def settings(texts: list[str] | None) -> dict[Given, str]:
    """The values that --set gives, by name."""
    values: dict[str, str] = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not (name and value) or name in values:
            raise InputError(f"write --set once for each parameter, as in --set nu=1/2, not {text!r}")
        values[name] = value
    return values


def refuse_chain_options(context: typer.Context, names: Iterable[str]) -> None:
    """Raise if one of these options of the paper's chain is given beside a file. The length is for both."""
    for name in names:
        if name != "sites" and _is_given(context, name):
            raise InputError(f"{flag(name)} is for the paper's chain. With a file, use --set.")


def refuse_file_options(context: typer.Context) -> None:
    """Raise if an option for a process file is given without one."""
    if _is_given(context, "values"):
        raise InputError("--set is for a process file. The paper's chain has its own options, such as --gamma.")
    if _is_given(context, "seed"):
        raise InputError("--seed is for a process file. The paper's chain has no random coefficients.")


def _is_given(context: typer.Context, name: str) -> bool:
    source = context.get_parameter_source(name)
    return source is not None and source.name != "DEFAULT"


def flag(parameter: str) -> str:
    """The option for a parameter of `Chain`: --t-left for t_left, and --lambda for lambda_."""
    return "--" + parameter.rstrip("_").replace("_", "-")


def with_chain_options(*, as_lists: bool = False) -> Callable[[Command], Command]:
    """Give a command the chain's options, which it receives as its `**parameters`.

    With `as_lists`, each option is a list of texts, or None if it is not given.
    """

    def decorate(command: Foreign) -> Command:
        shared = [_option(parameter, as_lists) for parameter in inspect.signature(Chain).parameters.values()]
        own = [p for p in inspect.signature(command).parameters.values() if p.kind is p.KEYWORD_ONLY]
        # Typer reads a command's options from its signature.
        command.__signature__ = inspect.Signature(shared + own)
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in shared + own}
        return command

    return decorate


def _option(parameter: inspect.Parameter, as_list: bool) -> inspect.Parameter:
    metavar, help = _CHAIN_OPTIONS[parameter.name]
    kind, default = parameter.annotation, parameter.default
    if as_list:
        kind = list[str] | None
        default = default if default is parameter.empty else None
    option = typer.Option(flag(parameter.name), metavar=metavar, help=help)
    return parameter.replace(kind=parameter.KEYWORD_ONLY, annotation=Annotated[kind, option], default=default)
