"""The matrix behind servers and caches that treat ranges in their own ways."""

import os
import re
import shutil
import socket
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import pytest

from fgrdp.graphs.exact import exact_counts
from fgrdp.graphs.generate import social_graph
from tests.support.by_hand import ByHand, problem
from tests.support.network import HUGE, wait_for

GRAPH = social_graph(300, 12)
SHIPPED = (Path(__file__).parents[2] / "deploy/nginx.conf").read_text()
# With a cache, nginx drops the Range header, and ignores it itself if told to take no ranges.
CARELESS = """
proxy_cache_path /var/lib/nginx/fgrdp keys_zone=any:1m;
server {
    listen 127.0.0.1:8080;
    location / { proxy_pass http://127.0.0.1:8000; proxy_cache any; max_ranges 0; }
}
"""


@contextmanager
def nginx(site, analyst, folder):
    if not (program := shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")):
        pytest.skip("nginx is not installed")
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    site = site.replace("127.0.0.1:8000", analyst.removeprefix("http://"))
    site = site.replace("127.0.0.1:8080", address).replace("/var/lib/nginx", str(folder))
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    paths = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
    main = f"daemon off; master_process off; pid {folder}/pid; events {{}}"
    (folder / "nginx.conf").write_text(f"{main} http {{ access_log off; {paths}\n{site} }}")

    def answers():
        with suppress(httpx.TransportError):
            return httpx.get(f"http://{address}/healthz", trust_env=False).is_success

    with subprocess.Popen([program, "-e", "stderr", "-c", folder / "nginx.conf"]) as process:
        try:
            wait_for(answers)
            yield f"http://{address}"
        finally:
            process.kill()


@pytest.mark.parametrize("site", [SHIPPED, CARELESS], ids=["shipped", "careless"])
def test_behind_nginx_counts_are_exact_and_the_analyst_sends_the_matrix_once(network, site):
    with nginx(site, network.url, network.folder) as network.url:
        network.add(GRAPH, shards=4)
        status = network.drive(network.start(epsilon=HUGE, alpha=0.5, min_participation=1))
        triangles = status["result"]["estimates"]["triangles"]["value"]
        assert round(triangles) == exact_counts(GRAPH)["triangles"]
        metrics = network.http.get("/metrics").text
        assert re.findall(r'count{route="get_matrix",status="20\d"} (.*)', metrics) == ["1.0"]
        stranger = httpx.get(f"{network.url}/v1/queries/{status['id']}/matrix", trust_env=False)
        assert stranger.status_code == (401 if site is SHIPPED else 200)


def test_the_matrix_answers_head_and_conditional_requests(network):
    users = ByHand(network, "abcdefghijk")
    path = f"/v1/queries/{users.start_at('counts')}/matrix"
    whole = users.get(path)
    tag, bearer = whole.headers["etag"], {"authorization": whole.request.headers["authorization"]}
    head = network.http.head(path, headers=bearer)
    assert (head.content, head.headers["content-length"], head.headers["etag"]) == (b"", "12", tag)
    assert network.http.head(path).status_code == 401
    for headers, status in [
        ({"if-none-match": f'"other", W/{tag}'}, 304),
        ({"if-none-match": "*"}, 304),
        ({"if-none-match": '"other"'}, 200),
        ({"if-range": tag, "range": "bytes=1-2"}, 206),
        ({"if-range": '"other"', "range": "bytes=1-2"}, 200),
        ({"if-match": tag}, 200),
    ]:
        assert users.get(path, **headers).status_code == status, headers
    assert problem(users.get(path, **{"if-match": '"other"'})) == (412, "precondition-failed")
