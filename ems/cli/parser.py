"""Typer's commands, made to speak from the catalog and to take ``--language`` anywhere."""

from copy import copy

import typer
from typer._click import Command, Context, HelpFormatter
from typer._click.exceptions import UsageError
from typer.core import TyperCommand, TyperGroup

from ems.cli.language import language, t
from ems.cli.usage import GIVEN
from ems.messages import Message, suggest


class _Worded(Command):
    def format_usage(self, ctx: Context, formatter: HelpFormatter) -> None:
        formatter.write_usage(ctx.command_path, " ".join(self.collect_usage_pieces(ctx)), t("usage.prefix"))

    def format_help(self, ctx: Context, formatter: HelpFormatter) -> None:
        from ems.cli.help import print_help

        print_help(ctx)


class _WordedCommand(_Worded, TyperCommand):
    allow_extra_args = True

    def parse_args(self, ctx: Context, args: list[str]) -> list[str]:
        # For a command that takes --language itself, to write reports in.
        ctx.default_map = {"language": language()}
        # Typer's complaint about a path does not hold the path.
        ctx.meta[GIVEN], _, _ = self.make_parser(ctx).parse_args(list(args))
        if extra := super().parse_args(ctx, args):
            raise UsageError(Message("usage.extra_arguments", words=" ".join(extra)), ctx)
        return []


class _WordedGroup(_Worded, TyperGroup):
    def resolve_command(self, ctx: Context, args: list[str]) -> tuple[str | None, Command | None, list[str]]:
        if (name := args[0]) not in self.commands:
            raise UsageError(
                Message("usage.no_such_command", name=name, hint=suggest(name, self.commands)), ctx
            )
        return super().resolve_command(ctx, args)


def build(app: typer.Typer) -> Command:
    _use_worded_classes(app)
    root = typer.main.get_command(app)
    option = copy(next(x for x in root.params if x.name == "language"))
    option.expose_value = False
    for command in commands_of(root).values():
        if all(x.name != "language" for x in command.params):
            command.params.append(option)
    return root


def commands_of(command: Command, path: tuple[str, ...] = ()) -> dict[tuple[str, ...], Command]:
    """A command and all below it, by the words that name each."""
    found = {path: command}
    for name, child in command.commands.items() if isinstance(command, TyperGroup) else ():
        found |= commands_of(child, (*path, name))
    return found


def _use_worded_classes(app: typer.Typer) -> None:
    app.info.cls = _WordedGroup
    for command in app.registered_commands:
        command.cls = _WordedCommand
    for group in app.registered_groups:
        if group.typer_instance:
            _use_worded_classes(group.typer_instance)
