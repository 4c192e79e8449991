"""The analyst's health check. It runs every few seconds, so it imports nothing of fgrdp."""

import ssl
import sys
from http.client import HTTPConnection, HTTPSConnection

if __name__ == "__main__":
    try:
        connection = HTTPConnection("127.0.0.1", 8000)
        if sys.argv[1:] == ["--tls"]:
            # The certificate is for the public name, and nothing secret is sent.
            (trusting := ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)).check_hostname = False
            trusting.verify_mode = ssl.CERT_NONE
            connection = HTTPSConnection("127.0.0.1", 8443, context=trusting)
        connection.request("GET", "/healthz")
        sys.exit(0 if connection.getresponse().status == 200 else "not ready")
    except OSError as error:
        sys.exit(f"not ready: {error}")
