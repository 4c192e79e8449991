// The analyst's token, kept for this tab only. It is never put in a cookie, which a browser would
// also attach to another site's requests.

const KEY = `fgrdp token ${location.pathname}`;
const LINK = "#token=";

let token = withStorage((storage) => storage.getItem(KEY)) ?? null;

export const currentToken = () => token;

export function keepToken(value) {
  token = value;
  withStorage((storage) => storage.setItem(KEY, value));
}

export function forgetToken() {
  token = null;
  withStorage((storage) => storage.removeItem(KEY));
}

/** The token of a sign-in link, if this is one. It leaves the address bar and the tab's history. */
export function takeLinkToken() {
  if (!location.hash.startsWith(LINK)) return null;
  const encoded = location.hash.slice(LINK.length);
  history.replaceState(null, "", location.pathname + location.search);
  try {
    return decodeURIComponent(encoded);
  } catch {
    return encoded;
  }
}

function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    // The browser blocks site data, so the token lasts until the next reload.
    return null;
  }
}
