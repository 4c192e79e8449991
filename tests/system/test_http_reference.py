"""The reference at /docs, in Chromium."""

import httpx
import pytest
from playwright.sync_api import expect

from tests.support.browser import button, chromium, strict_page
from tests.support.network import TOKEN


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, network):
    """Whatever a test does with it, it asks no other origin for anything."""
    with strict_page(browser) as page:
        asked = []
        page.context.on("request", lambda request: asked.append(request.url))
        yield page
        assert asked and all(url.startswith(f"{network.url}/") for url in asked), asked


def try_the_network_route(page):
    button(page, "Authorize").click()
    form = page.locator(".auth-container", has_text="The analyst's token")
    form.get_by_role("textbox").fill(TOKEN)
    form.get_by_text("Authorize", exact=True).click()
    button(form, "Close").click()
    page.get_by_text("Get Network", exact=True).click()
    button(page, "Try it out").click()
    button(page, "Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"enrolled": 0')


def test_every_route_opens_without_a_token(page, network):
    paths = network.http.get("/openapi.json").json()["paths"]
    routes = {(method.upper(), path) for path, methods in paths.items() for method in methods}
    page.goto(f"{network.url}/docs")
    expect(page.locator(".opblock")).to_have_count(len(routes))
    shown = set()
    for block in page.locator(".opblock").all():
        path = block.locator(".opblock-summary-path").get_attribute("data-path")
        shown.add((block.locator(".opblock-summary-method").inner_text(), path))
        block.locator(".opblock-summary-method").click()
        expect(block).to_contain_text("Responses")
        # Each open route makes the next one slower to draw.
        block.locator(".opblock-summary-method").click()
    assert shown == routes
    expect(page.locator(".errors-wrapper")).to_have_count(0)


def test_a_route_can_be_tried_and_the_token_is_not_stored(page, network):
    page.goto(f"{network.url}/docs")
    try_the_network_route(page)
    assert page.evaluate("localStorage.length + sessionStorage.length") == 0
    assert not page.context.cookies()


def test_it_works_under_a_proxys_path(page, network):
    outside = []

    def proxy(route):
        if "/analyst/" not in route.request.url:
            outside.append(route.request.url)
        route.fulfill(response=route.fetch(url=route.request.url.replace("/analyst/", "/")))

    page.route(f"{network.url}/**", proxy)
    page.goto(f"{network.url}/analyst/docs")
    try_the_network_route(page)
    assert not outside


def test_an_address_cannot_make_it_show_another_document(page, network):
    page.goto(f"{network.url}/docs?url=healthz&configUrl=healthz")
    expect(page.get_by_role("heading", name="fgrdp analyst")).to_be_visible()


def test_each_body_that_an_operator_is_offered_is_accepted(network):
    paths = network.http.get("/openapi.json").json()["paths"]
    posts = {path: each["post"] for path, each in paths.items() if "post" in each}
    offered = {path: post for path, post in posts.items() if post["tags"] == ["operator"]}
    assert offered
    for path, post in offered.items():
        for example in post["requestBody"]["content"]["application/json"]["examples"].values():
            assert network.http.post(path, json=example["value"]).is_success, path


def test_the_policy_allows_no_other_host_and_no_other_file_is_served(network):
    with httpx.Client(base_url=network.url, trust_env=False) as visitor:
        policy = visitor.get("/docs").headers["content-security-policy"].split("; ")
        assert "default-src 'none'" in policy
        sources = {source for rule in policy for source in rule.split()[1:]}
        assert sources == {"'none'", "'self'", "data:"}
        assert visitor.get("/docs/__init__.py").json()["type"] == "urn:fgrdp:problem:not-found"
