"""The headers that confine a page to the analyst's own files and routes."""

from collections.abc import Mapping

_POLICY = {
    "default-src": "'none'",
    "script-src": "'self'",
    "style-src": "'self'",
    "img-src": "'self'",
    "connect-src": "'self'",
    "base-uri": "'none'",
    "form-action": "'none'",
    "frame-ancestors": "'none'",
}


def browser_headers(caching: str, policy: Mapping[str, str]) -> dict[str, str]:
    """`policy` adds directives to the content security policy, or replaces some."""
    directives = (f"{name} {sources}" for name, sources in {**_POLICY, **policy}.items())
    return {
        "content-security-policy": "; ".join(directives),
        "cross-origin-resource-policy": "same-origin",
        "referrer-policy": "no-referrer",
        "cache-control": caching,
    }
