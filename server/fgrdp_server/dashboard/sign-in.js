// The sign-in page. A token is kept only once the analyst has accepted it.

import { analystUrl, getNetwork } from "./api.js";
import { byId, patch } from "./dom.js";
import { sentence } from "./parts.js";
import { keepToken } from "./session.js";

const WRONG = "that is not this analyst’s token; `fgrdp token` prints the right one";

const field = byId("token");
patch(byId("link-command"), `fgrdp token --link ${analystUrl}`);

export function onTokenEntered(use) {
  byId("sign-in").addEventListener("submit", (event) => {
    event.preventDefault();
    use(field.value.trim());
  });
}

/** Keeps the token and gives null, or gives the reason why not. */
export async function tryToken(token) {
  if (!token) return "paste the token first; `fgrdp token` prints it";
  // No token has other characters, and a header could not carry them.
  if (/[^!-~]/.test(token)) return WRONG;
  try {
    await getNetwork(token);
  } catch (error) {
    if (error.status === 401) return WRONG;
    return `${error.message}; check that \`fgrdp serve\` is running`;
  }
  keepToken(token);
  return null;
}

export function showSignIn(problem) {
  byId("welcome").hidden = false;
  document.title = "Sign in · fgrdp";
  patch(byId("sign-in-problem"), problem && sentence(problem));
  field.ariaInvalid = Boolean(problem) || null;
  field.focus();
  field.select();
}

export function hideSignIn() {
  byId("welcome").hidden = true;
  field.value = "";
}
