"""The `fgrdp` command."""

from collections.abc import Callable

from fgrdp.cli import audit, experiment, inspect, members, query, run, simulate, split
from fgrdp_client.commands.main import COMMANDS as MEMBER_COMMANDS
from fgrdp_server.commands import serve, token
from fgrdp_terminal.launch import launch, new_app
from fgrdp_terminal.plain_help import PlainCommand

app = new_app(
    "Triangles, stars and clustering of a social network that nobody holds, with local privacy."
)
_PANELS: dict[str, list[Callable[..., None]]] = {
    "Try it on a graph": [run.run, simulate.simulate, inspect.inspect],
    "Study the protocols": [experiment.experiment, audit.audit],
    "Run a network": [serve.serve, token.token, split.split, query.query, query.results],
    "Look after its members": [members.invite, members.members, members.remove],
    "Take part as a user": MEMBER_COMMANDS,
}
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(cls=PlainCommand, rich_help_panel=panel)(command)


def main() -> None:
    launch(app)
