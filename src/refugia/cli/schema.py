"""The command that prints the study file's JSON Schema."""

import typer


def schema() -> None:
    """Print the JSON Schema with which an editor completes and checks a study file."""
    from refugia.study.json_schema import schema_text

    typer.echo(schema_text(), nl=False)
