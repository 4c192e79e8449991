// Start here: signing in and out, and following the address bar.

import { closeDialogs } from "./confirm.js";
import { byId } from "./dom.js";
import { Feed } from "./feed.js";
import { currentRoute, draw, erase, focusHeading, rescueFocus } from "./pages.js";
import { currentToken, forgetToken, takeLinkToken } from "./session.js";
import { hideSignIn, onTokenEntered, showSignIn, tryToken } from "./sign-in.js";

/** Null while signed out. */
let feed = null;

onTokenEntered(signIn);
byId("sign-out").addEventListener("click", () => signOut());
document.addEventListener("visibilitychange", () => document.hidden || feed?.refresh());
window.addEventListener("hashchange", navigate);
navigate();

function navigate() {
  const linked = takeLinkToken();
  if (linked !== null) signIn(linked);
  else if (feed) turnPage();
  else if (currentToken()) enter();
  else showSignIn();
}

async function signIn(token) {
  const problem = await tryToken(token);
  // A bad link, which any site could open, does not end a good session.
  if (currentToken()) enter();
  else showSignIn(problem);
}

async function enter() {
  hideSignIn();
  byId("app").hidden = false;
  feed ??= new Feed(onNews);
  await feed.watch(currentRoute());
  rescueFocus();
}

function turnPage() {
  closeDialogs();
  draw(feed);
  window.scrollTo(0, 0);
  focusHeading();
  feed.watch(currentRoute());
}

function onNews() {
  if (feed.error?.status === 401)
    signOut("the analyst’s token has changed; sign in with the new one");
  else draw(feed);
}

function signOut(reason) {
  feed.stop();
  feed = null;
  forgetToken();
  erase();
  byId("app").hidden = true;
  showSignIn(reason);
}
