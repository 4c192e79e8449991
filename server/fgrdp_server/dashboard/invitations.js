// Inviting users in bulk. Invitations are secrets, so they are kept only in this page's memory.

import { analystUrl, invite } from "./api.js";
import { byId, h } from "./dom.js";
import { count, plural } from "./format.js";
import { button, card, sentence, table } from "./parts.js";
import { saveCsv } from "./saving.js";

const MOST_IN_A_REQUEST = 10_000;
const MOST_SHOWN = 100;

const blank = () => ({ issued: [], problem: null, isBusy: false });
/** `issued` holds pairs of an id and its invitation. */
let state = blank();

export function forgetInvitations() {
  state = blank();
}

export function invitationsView(redraw) {
  const { issued, problem, isBusy } = state;
  const onsubmit = (event) => {
    event.preventDefault();
    if (!state.isBusy) issue(byId("invitees").value, byId("address").value.trim(), redraw);
  };
  const form = h(
    "form.field",
    { onsubmit },
    h("label", { for: "invitees" }, "Ids, one on each line"),
    h("textarea", {
      id: "invitees",
      rows: 3,
      autocapitalize: "none",
      spellcheck: "false",
      "aria-invalid": Boolean(problem) && "true",
      "aria-describedby": "invite-problem",
    }),
    h("label", { for: "address" }, "Address to put in each ", h("span.quiet", "(optional)")),
    h("input", { id: "address", inputmode: "url", placeholder: analystUrl, autocomplete: "off" }),
    h("p.problem", { id: "invite-problem", role: "alert" }, problem && sentence(problem)),
    h(
      "div.actions",
      h("button.button.primary", { "aria-disabled": `${isBusy}` }, "Make invitations"),
      issued.length > 0 &&
        button("Save CSV", () =>
          saveCsv("fgrdp-invitations.csv", [["user", "invitation"], ...issued]),
        ),
    ),
  );
  return card(
    "Invite",
    "Each invitation is a secret for one user",
    form,
    h("p.collapsing", { role: "status" }, issued.length > 0 && summary(issued.length)),
    issued.length > 0 && issuedView(issued),
  );
}

async function issue(text, address, redraw) {
  // After a sign-out this is no longer `state`, so a late answer is dropped.
  const mine = Object.assign(state, { problem: null, isBusy: true });
  redraw();
  try {
    mine.issued = await invitationsFor(text.split("\n").map((line) => line.trim()), address);
  } catch (error) {
    mine.problem = error.message;
  }
  mine.isBusy = false;
  if (mine === state) redraw();
}

async function invitationsFor(lines, address) {
  const ids = [...new Set(lines)].filter(Boolean);
  if (!ids.length) throw new Error("paste at least one id");
  const issued = [];
  for (let start = 0; start < ids.length; start += MOST_IN_A_REQUEST) {
    const batch = ids.slice(start, start + MOST_IN_A_REQUEST);
    const { invitations } = await invite(batch, address).catch((error) => {
      const line = (_, index) => `line ${count(lines.indexOf(batch[index]) + 1)} is not an id.`;
      const message = error.message
        .replace(/^address:.*/, "write the address like https://analyst.example.org")
        .replace(/^users\.(\d+):/, line)
        .replace("it must", "It must")
        .replace("String should", "It should");
      throw new Error(message);
    });
    issued.push(...batch.map((id) => [id, invitations[id]]));
  }
  return issued;
}

function summary(total) {
  const cut = total > MOST_SHOWN ? ` The first ${MOST_SHOWN} are shown, and the CSV has all.` : "";
  return [
    h("b", `${plural(total, "invitation")} made.`),
    `${cut} Save the list: it is gone once you reload or make another.`,
  ];
}

function issuedView(issued) {
  const where = issued[0][1].startsWith("fgrdp1.") ? `--analyst ${analystUrl} ` : "";
  const row = ([id, invitation]) =>
    h("tr", h("th", { scope: "row" }, h("bdi", id)), h("td", h("span.secret", invitation)));
  return [
    h(
      "div.scrolling",
      { tabindex: 0, role: "group", "aria-label": "Invitations" },
      table("listing.issued", ["Id", "Invitation"], issued.slice(0, MOST_SHOWN).map(row)),
    ),
    h("p.hint", "Each user then runs this with her own list of friends:"),
    h("pre", `fgrdp join FRIENDS ${where}--invitation INVITATION`),
  ];
}
