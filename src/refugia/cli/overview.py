"""What `refugia --help` prints. Typer's own panels load rich, which doubles the wait."""

from typing import Any

import typer
from typer.core import TyperGroup


class Overview(TyperGroup):
    """Lists the commands under their headings, in plain text."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        self.format_usage(ctx, formatter)
        self.format_help_text(ctx, formatter)
        rows: dict[str, list[tuple[str, str]]] = {}
        width = max(map(len, self.commands))
        for name, command in self.commands.items():
            summary = " ".join((command.help or "").split("\n\n")[0].split())
            rows.setdefault(vars(command)["rich_help_panel"], []).append(
                (name.ljust(width), summary)
            )
        options = (each.get_help_record(ctx) for each in self.get_params(ctx))
        rows["Options"] = [(flag.ljust(width), text) for flag, text in filter(None, options)]
        for heading, listed in rows.items():
            with formatter.section(heading):
                formatter.write_dl(listed)
        self.format_epilog(ctx, formatter)

    def get_help(self, ctx: Any) -> str:
        # With rich installed, Typer expects the help to print itself.
        typer.echo(super().get_help(ctx))
        return ""
