// Shows the analyst's own OpenAPI document in Swagger UI.

// A proxy may serve the analyst under a path, which the document's routes do not have.
const root = new URL(".", location.href);

function underRoot(request) {
  const url = new URL(request.url, root);
  if (!url.pathname.startsWith(root.pathname)) {
    request.url = new URL(`.${url.pathname}${url.search}`, root).href;
  }
  return request;
}

SwaggerUIBundle({
  dom_id: "#reference",
  url: "openapi.json",
  deepLinking: true,
  requestInterceptor: underRoot,
  // The token stays in this page's memory, and the document goes to no validator elsewhere.
  persistAuthorization: false,
  validatorUrl: null,
});
