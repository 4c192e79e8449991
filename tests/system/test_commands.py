import json
import signal
import socket
import subprocess
import sys

import networkx as nx
import numpy as np
import psutil
import pytest

import fgrdp as api
from tests.support.commands import fgrdp, fgrdp_json, in_background
from tests.support.network import HUGE, TOKEN, Network, wait_for

KARATE = {"triangles": 45, "edges": 78, "2-stars": 528, "3-stars": 1764, "clustering": 0}


@pytest.fixture
def karate(tmp_path):
    nx.write_edgelist(nx.karate_club_graph(), tmp_path / "karate.txt", data=False)
    return tmp_path / "karate.txt"


def rounded(result):
    return {name: round(each["value"]) for name, each in result["estimates"].items()}


def test_one_process_for_each_of_34_users(karate):
    result = fgrdp_json("run", karate, "--processes", 34, "--epsilon", "1e6,2e6", "--alpha", 0.5)
    assert rounded(result) == KARATE
    assert result["exact"]["triangles"] == 45


@pytest.mark.parametrize("protocol", ["scaled", "paper", "uniform"])
def test_over_http_every_protocol_is_exact_without_noise_at_1_2_and_3_levels(network, protocol):
    network.add(nx.karate_club_graph(), shards=4, levels=np.arange(34) % 3 + 1)
    for levels in (1, 2, 3):
        result = network.ask(protocol=protocol, epsilon=[HUGE, 2 * HUGE, 3 * HUGE][:levels])
        assert rounded(result) == KARATE


@pytest.mark.parametrize("protocol", ["scaled", "paper"])
@pytest.mark.parametrize("users", [1, 2, 5])
def test_users_with_no_friends_give_zeros(network, protocol, users):
    network.add(nx.empty_graph(users))
    for alpha in (None, 0.5):
        assert set(rounded(network.ask(protocol=protocol, epsilon=HUGE, alpha=alpha)).values()) == {
            0
        }
    assert network.ask(protocol=protocol)["users"] == users


def test_the_main_job_prints_a_table_with_good_estimates():
    done = fgrdp("run")
    assert done.returncode == 0, done.stderr
    assert all(name in done.stderr for name in ("joining", "degrees", "rows", "counts"))
    assert "between two level-1 users" in done.stdout
    [line] = [line for line in done.stdout.splitlines() if line.startswith("triangles")]
    # The standard error is about 1.1%, so this is 9 of them: a false alarm has odds below 1e-9.
    assert abs(float(line.split()[-1].rstrip("%"))) < 10


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_run_leaves_no_process_behind(tmp_path, number):
    with in_background("run", "--processes", 2, TMPDIR=str(tmp_path)) as process:
        wait_for(lambda: list(tmp_path.glob("*/views/shard-1.state")))
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(number)
        _, errors = process.communicate(timeout=60)
    assert len(children) == 3

    def is_gone(child):
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_for(lambda: all(map(is_gone, children)))
    assert process.returncode != 0 and "Traceback" not in errors
    assert number == signal.SIGKILL or not list(tmp_path.iterdir())


def test_a_network_is_set_up_by_hand_with_no_token_in_sight(karate, tmp_path):
    assert fgrdp("split", karate, "--out", "views", cwd=tmp_path).returncode == 0
    with in_background("serve", "--port", 0, cwd=tmp_path) as analyst:
        url = analyst.stdout.readline().split()[-1]
        agent = ["agent", "views/shard-0", "--analyst", url, "--lifetime-epsilon", 3e6]
        ask = ["query", "--analyst", url, "--epsilon", "1e6,2e6"]
        with in_background(*agent, cwd=tmp_path) as running:
            assert "34 users enrolled" in running.stderr.readline()
            assert "another agent is using the ledger" in fgrdp(*agent, cwd=tmp_path).stderr
            assert "34 of 34 users are online" in fgrdp(*ask, "--dry-run", cwd=tmp_path).stdout
            assert rounded(fgrdp_json(*ask, cwd=tmp_path)) == KARATE
            past_the_cap = fgrdp(*ask, cwd=tmp_path)
        wrong_token = fgrdp(*ask, FGRDP_TOKEN="wrong")
        analyst.terminate()
        log = "".join(analyst.communicate())
    assert past_the_cap.returncode == 1 and "34 would decline" in past_the_cap.stderr
    assert wrong_token.returncode == 2 and "token" in wrong_token.stderr
    assert fgrdp("token", cwd=tmp_path).stdout.strip() not in log and "Traceback" not in log
    ledger = fgrdp_json("ledger", "views/shard-0", cwd=tmp_path)
    assert (ledger["spent"], ledger["remaining"]) == (2e6, 1e6)
    assert [charge["declined"] for charge in ledger["charges"]] == [False]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run missing.txt", "missing.txt"),
        ("run empty.txt", "no "),
        ("run karate.txt --levels levels.csv", "stranger"),
        ("run karate.txt --epsilon 2,1", "out of order"),
        ("run karate.txt --epsilon one", "--epsilon takes numbers"),
        ("run karate.txt --k 1000", "overflow"),
        ("run karate.txt --processes 35", "use 1 to 34"),
        ("run karate.txt --max-degree exact", "not private"),
        ("simulate karate.txt --dropout 1", "dropout"),
        ("query --analyst http://127.0.0.1:{closed}", "cannot reach the analyst"),
        ("query --analyst 127.0.0.1", "address"),
        ("serve --port {open}", "in use"),
        ("serve --port 0 --database mysql://x", "--database"),
        ("ledger nowhere", "no ledger"),
    ],
)
def test_bad_input_gets_one_short_message(karate, tmp_path, arguments, cause):
    (tmp_path / "empty.txt").touch()
    (tmp_path / "levels.csv").write_text("user,level\n0,1\nstranger,1\n")
    with socket.create_server(("127.0.0.1", 0)) as listening, socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        ports = {"open": listening.getsockname()[1], "closed": silent.getsockname()[1]}
        done = fgrdp(*arguments.format(**ports).split(), cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    [message] = [
        line for line in done.stderr.strip().splitlines() if line and ": used " not in line
    ]
    assert cause in message


def test_one_seed_gives_the_same_bytes_and_the_same_numbers_in_python(karate):
    first, again, other = (
        fgrdp("simulate", karate, "--repeats", 3, "--seed", seed, "--json").stdout
        for seed in (1, 1, 2)
    )
    assert first == again != other
    assert json.loads(first) == api.simulate(nx.karate_club_graph(), repeats=3, seed=1)


def test_the_python_api_runs_a_network_and_talks_to_one(network):
    graph = nx.karate_club_graph()
    assert rounded(api.run(nx.to_scipy_sparse_array(graph), HUGE, processes=1)) == KARATE
    network.add(graph)
    with api.Analyst(network.url, TOKEN) as analyst:
        result = analyst.query(epsilon=HUGE, on_progress=lambda _: network.agents[0].step())
        assert rounded(result) == KARATE
        with pytest.raises(api.InputError, match="out of order"):
            analyst.query(epsilon=(2, 1))


def test_a_query_that_too_few_could_answer_is_not_started(tmp_path):
    with Network(tmp_path, online_seconds=0) as network:
        network.add(nx.path_graph(3))
        done = fgrdp("query", "--analyst", network.url, FGRDP_TOKEN=TOKEN)
        assert done.returncode == 1 and "of 3 users, 3 are offline" in done.stderr
        assert network.http.get("/v1/queries").json() == []


def test_an_agent_process_loads_no_server_or_plotting_code(network):
    [shard] = network.split(nx.path_graph(3))
    command = [sys.executable, "-X", "importtime", "-m", "fgrdp", "agent", shard]
    with subprocess.Popen(
        [*command, "--analyst", network.url], stderr=subprocess.PIPE, text=True
    ) as agent:
        loaded = set()
        while "enrolled" not in (line := agent.stderr.readline()) and line:
            loaded.add(line.split("|")[-1].strip().split(".")[0])
        agent.kill()
    assert "opendp" in loaded
    assert not loaded & {"fastapi", "starlette", "sqlalchemy", "matplotlib", "numba", "networkx"}
