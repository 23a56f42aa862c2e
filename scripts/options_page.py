"""Write docs/options.md from the declared options: python -m scripts.options_page"""

from pathlib import Path

from windmap.cli.commands import windmap_command
from windmap.cli.flags import GroupedOption

PAGE = Path(__file__).resolve().parents[1] / "docs/options.md"
OPENING = """\
# Commands and options

<!-- `python -m scripts.options_page` writes this page. Change the declarations in windmap/options instead. -->

`windmap COMMAND --help` prints the same. Three dots mark a flag that can be repeated. The exit status is 0 when a
command is done, 2 when an input or an option is wrong, and 1 otherwise.
"""


def groups_of(command):
    """The rows of a command's table under each heading."""
    groups = {}
    for flag in command.params:
        if isinstance(flag, GroupedOption):
            usage = " ".join(filter(None, (flag.opts[0], flag.metavar))).replace("|", " or ")
            groups.setdefault(flag.heading, []).append(f"| `{usage}` | `{flag.name}` | {flag.help} |")
    return groups


def page():
    """A group that several commands share is written out only for the first."""
    lines, first_with = [OPENING], {}
    commands = sorted(windmap_command.commands.items(), key=lambda item: item[0] != "map")
    for name, command in commands:
        lines += [f"## windmap {name}", "", " ".join(command.help.split("\n\n")[0].split()), ""]
        for heading, rows in groups_of(command).items():
            first = first_with.setdefault(tuple(rows), name)
            if first == name:
                lines += [f"**{heading}**", "", "| flag | keyword | meaning |", "|---|---|---|", *rows, ""]
            else:
                lines += [f"**{heading}:** as for [`windmap {first}`](#windmap-{first}).", ""]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
