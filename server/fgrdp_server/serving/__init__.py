"""From a socket to the routes: the HTTP server, the application, request limits and logs."""
