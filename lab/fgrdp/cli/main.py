"""The `fgrdp` command."""

from fgrdp.cli import audit, experiment, inspect, members, query, run, simulate, split
from fgrdp_client.commands.main import COMMANDS as MEMBER_COMMANDS
from fgrdp_server.commands import backup, serve, token
from fgrdp_terminal.launch import launch, new_app

app = new_app(
    "Triangles, stars and clustering of a social network that nobody holds, with local privacy.",
    {
        "Try it on a graph": [run.run, simulate.simulate, inspect.inspect],
        "Study the protocols": [experiment.experiment, audit.audit],
        "Run a network": [
            serve.serve,
            token.token,
            split.split,
            query.query,
            query.results,
            query.share,
            query.delete,
            backup.backup,
            backup.restore,
        ],
        "Look after its members": [
            members.invite,
            members.invitations,
            members.revoke,
            members.members,
            members.remove,
        ],
        "Take part as a user": MEMBER_COMMANDS,
    },
)


def main() -> None:
    launch(app)
