"""Fill in the command reference from the command's own help, so that the two cannot differ."""

import typer.main

from unsampled.cli import application

MARK = "<!-- commands -->"


def on_page_markdown(markdown, **_):
    return markdown.replace(MARK, reference()) if MARK in markdown else markdown


def reference():
    commands = typer.main.get_command(application()).commands
    rows = {name: [row(option) for option in command.params] for name, command in commands.items()}
    shared = [line for line in rows["bootstrap"] if line in rows["mantel"]]
    sections = ["## Shared options", table(shared)]
    for name, command in commands.items():
        own = [line for line in rows[name] if line not in shared or name == "permutations"]
        sections += [f"## {name}", command.help, table(own)]
    return "\n\n".join(sections)


def row(option):
    names = [*option.opts, *option.secondary_opts]
    spelt = ", ".join(f"`{name if name.startswith('-') else name.upper()}`" for name in names)
    default = "" if option.default in (None, False) else f"`{option.default}`"
    return f"| {spelt} | {default} | {option.help or ''} |"


def table(rows):
    return "\n".join(["| Option | Default | Meaning |", "|---|---|---|", *rows])
