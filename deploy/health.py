"""The analyst's health check. It runs every few seconds, so it imports nothing of fgrdp."""

import sys
from http.client import HTTPConnection

if __name__ == "__main__":
    try:
        connection = HTTPConnection("127.0.0.1", 8000)
        connection.request("GET", "/healthz")
        sys.exit(0 if connection.getresponse().status == 200 else "not ready")
    except OSError as error:
        sys.exit(f"not ready: {error}")
