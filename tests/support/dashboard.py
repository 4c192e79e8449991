"""Steps that the dashboard's tests share, against an analyst in the test's own process."""

from playwright.sync_api import expect

from tests.support.network import TOKEN


def visit(page, network, place):
    page.goto(f"{network.url}/#token={TOKEN}")
    expect(page.get_by_role("heading", level=1)).to_be_focused()
    page.goto(f"{network.url}/#{place}")


def finished(network, **question):
    for agent in network.agents:
        agent.step()
    query = network.drive(network.start(**question))
    assert query["status"] == "done", query["error"]
    return query


def list_only(page, *queries):
    """Show the page these documents, for figures that real noise would give only by chance."""
    page.route("**/v1/queries?*", lambda route: route.fulfill(json=list(queries)))
