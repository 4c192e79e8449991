"""Each colour of the dashboard has one meaning, and never carries it alone."""

import itertools
import math

import networkx as nx
import pytest
from playwright.sync_api import expect

from tests.support.browser import chromium, strict_page
from tests.support.by_hand import ByHand
from tests.support.dashboard import finished, list_only, visit
from tests.support.degree_points import DISTRIBUTION
from tests.support.network import Clock, Network

MEANINGS = ["accent", "good", "warning-mark", "bad", "degrees", "rows", "counts", "stars"]
IN_OKLCH = """colour => {
  const probe = document.body.appendChild(document.createElement("i"));
  probe.style.color = `oklch(from ${colour} l c h)`;
  const parts = getComputedStyle(probe).color.match(/[\\d.]+(e-\\d+)?|none/g).map(Number);
  probe.remove();
  return parts;
}"""
# Amber is known by its hue, so that no new name for it escapes.
AMBER_ELEMENTS = f"""() => {{
  const inOklch = {IN_OKLCH};
  const isAmber = (colour) => {{
    const [, chroma, hue] = colour === "none" ? [] : inOklch(colour);
    return chroma > 0.025 && hue > 50 && hue < 105;
  }};
  const hasSign = (each) => getComputedStyle(each, "::before").content.includes("⚠");
  const paints = ["color", "backgroundColor", "borderTopColor", "fill", "stroke"];
  return [...document.querySelectorAll("#app *")]
    .filter((each) => paints.some((paint) => isAmber(getComputedStyle(each)[paint])))
    .map((each) => {{
      const caution = each.closest(".caution, .held, .warning, .vague, .warned");
      const whole = caution && (caution.closest("section:has(.key .vague)") ?? caution);
      const isHollow = caution?.matches(".warned") && caution.ariaLabel.includes("warning");
      const isSigned = whole && [whole, ...whole.querySelectorAll("*")].some(hasSign);
      return {{ html: each.outerHTML.slice(0, 120), isMarked: Boolean(isHollow || isSigned) }};
    }});
}}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """The network, a sound query of each protocol, and one that drowned in noise."""
    clock = Clock()
    with Network(tmp_path_factory.mktemp("colours"), clock=clock) as network:
        network.add(nx.karate_club_graph())
        sound = [
            finished(network, protocol=protocol, epsilon=[1e6])
            for protocol in ("scaled", "paper", "uniform")
        ]
        for query in sound:
            query["result"]["warnings"] = []
        noisy = finished(network, stat="stars", epsilon=[0.001])
        noisy["result"]["warnings"] = ["It is mostly noise."]
        noisy["result"]["estimates"]["edges"]["low"] = -1
        noisy["result"]["degree_distribution"] = DISTRIBUTION
        ByHand(network, ["old-agent"])
        yield network, sound, noisy


@pytest.fixture(params=["light", "dark"])
def page(browser, history, request):
    with strict_page(browser, color_scheme=request.param) as page:
        yield page


def test_nothing_is_amber_where_there_is_no_caution(page, history):
    network, sound, _ = history
    list_only(page, *sound)
    places = {f"query/{query['id']}": "How the budget was split" for query in sound}
    for place, words in (places | {"compare": "Over time"}).items():
        visit(page, network, place)
        expect(page.get_by_role("region", name=words)).to_be_visible()
        assert page.evaluate(AMBER_ELEMENTS) == []


def test_all_that_is_amber_is_a_caution_with_a_sign(page, history):
    network, sound, noisy = history
    held = sound[0] | {"id": "held", "result": None, "ended_at": None, "is_held": True}
    list_only(page, held, noisy, *sound)
    places = {f"query/{noisy['id']}": ".forest .vague", "new": ".warning", "compare": ".warned"}
    for place, caution in places.items():
        visit(page, network, place)
        if place == "compare":
            page.get_by_role("radio", name="Edges").check()
        expect(page.locator(caution).first).to_be_visible()
        amber = page.evaluate(AMBER_ELEMENTS)
        assert len(amber) > 2
        assert [each["html"] for each in amber if not each["isMarked"]] == []


def test_no_two_meanings_look_alike(page, history):
    visit(page, history[0], "history")
    places = {}
    for name in MEANINGS:
        lightness, chroma, hue = page.evaluate(IN_OKLCH, f"var(--{name})")
        angle = math.radians(hue)
        places[name] = lightness, chroma * math.cos(angle), chroma * math.sin(angle)
    for one, other in itertools.combinations(MEANINGS, 2):
        # About twice the least difference that can be seen.
        assert math.dist(places[one], places[other]) > 0.04, (one, other)


def test_protocols_differ_by_shape_and_take_no_colour(page, history):
    network, sound, _ = history
    list_only(page, *sound)
    visit(page, network, "compare")
    key = page.get_by_role("list", name="Protocols").get_by_role("listitem")
    expect(key).to_have_text(["paper", "scaled", "uniform"])
    shapes, fills = set(), set()
    for entry in key.all():
        dot = page.locator(f".point[aria-label*='{entry.text_content()}'] .dot")
        assert dot.get_attribute("d") == entry.locator("path").get_attribute("d")
        shapes.add(dot.get_attribute("d"))
        fills.add(dot.evaluate("dot => getComputedStyle(dot).fill"))
    assert (len(shapes), len(fills)) == (3, 1)
