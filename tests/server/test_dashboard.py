import re
from importlib.resources import files

import httpx
import pytest

from tests.support.network import TOKEN, Network

FILES = {file.name: file for file in (files("fgrdp_server") / "dashboard").iterdir()}
GENERATED = "statistics.js"
MEDIA_TYPES = {"css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}


@pytest.fixture(scope="module")
def visitor(tmp_path_factory):
    """Has no token."""
    with (
        Network(tmp_path_factory.mktemp("dashboard")) as network,
        httpx.Client(base_url=network.url, trust_env=False) as client,
    ):
        yield client


def test_the_page_needs_no_token_and_gives_none_away(visitor):
    page = visitor.get("/")
    assert page.headers["content-type"] == "text/html; charset=utf-8"
    assert "Sign in" in page.text
    assert TOKEN not in page.text
    assert visitor.head("/").status_code == 200


def test_the_page_leads_to_every_file_by_a_relative_address(visitor):
    addresses = re.findall(r'(?:src|href)="([^"#]+)"', visitor.get("/").text)
    addresses.remove("docs")
    reached = set()
    while addresses:
        folder, name = addresses.pop().split("/")
        assert folder == "dashboard"
        if name in reached:
            continue
        reached.add(name)
        response = visitor.get(f"/dashboard/{name}")
        assert name == GENERATED or response.content == FILES[name].read_bytes()
        assert response.headers["content-type"].startswith(MEDIA_TYPES[name.split(".")[-1]])
        imports = re.findall(r'\bfrom "(.+)";', response.text)
        addresses += [module.replace("./", "dashboard/") for module in imports]
    assert reached == FILES.keys() - {"index.html"} | {GENERATED}


@pytest.mark.parametrize("path", ["/", "/dashboard/icon.svg"])
def test_the_policy_allows_nothing_but_the_analysts_own_files(visitor, path):
    headers = visitor.get(path).headers
    policy = dict(part.split(" ", 1) for part in headers["content-security-policy"].split("; "))
    assert policy.pop("require-trusted-types-for") == "'script'"
    assert set(policy.values()) == {"'none'", "'self'"}
    for closed in ("default-src", "frame-ancestors", "base-uri", "form-action", "trusted-types"):
        assert policy[closed] == "'none'"
    assert headers["x-content-type-options"] == "nosniff"


@pytest.mark.parametrize("name", ["missing.js", "index.html", "..%2Fapp.py", "%2E%2E", "a%00.js"])
def test_no_other_file_is_served(visitor, name):
    response = visitor.get(f"/dashboard/{name}")
    assert response.json()["type"] == "urn:fgrdp:problem:not-found"


def test_another_site_can_neither_borrow_a_session_nor_send_a_token(visitor):
    signed_in = visitor.get("/v1/network", headers={"authorization": f"Bearer {TOKEN}"})
    assert signed_in.status_code == 200
    assert not visitor.cookies

    foreign = {"origin": "https://elsewhere.example", "cookie": f"token={TOKEN}"}
    form = visitor.post("/v1/queries", content="{}", params={"token": TOKEN}, headers=foreign)
    assert form.status_code == 401
    asking = {"access-control-request-method": "POST"}
    preflight = visitor.options("/v1/queries", headers=foreign | asking)
    assert "access-control-allow-origin" not in preflight.headers


def test_the_dashboard_is_no_part_of_the_api(visitor):
    paths = visitor.get("/openapi.json").json()["paths"]
    assert "/v1/queries" in paths
    assert not [path for path in paths if path == "/" or "dashboard" in path]
