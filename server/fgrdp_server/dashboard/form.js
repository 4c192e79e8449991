// The form for a new query. A budget is spent for good, so only a question whose cost is on the
// screen can be started.

import { ApiError, previewQuery, startQuery } from "./api.js";
import { costView } from "./cost.js";
import { byId, h, patch } from "./dom.js";
import { outlookView, problemWarning } from "./outlook.js";
import { notice, sentence } from "./parts.js";
import { disableUnusedFields, locate, readQuestion, statisticChoices, writeQuestion } from "./question.js";

const TYPING_PAUSE_MS = 200;

const form = byId("question");
let startable = null;
let pricedFor = null;
let refusal = null;
let isStarting = false;
let turn = 0;

byId("statistics").append(...statisticChoices());
form.addEventListener("input", () => {
  refusal = null;
  price(TYPING_PAUSE_MS);
});
form.addEventListener("submit", (event) => {
  event.preventDefault();
  if (startable && !isStarting) start(startable);
});

/** The cost is worked out afresh whenever the network or the connection changes, or a query ends. */
export function showForm({ network, queries, error }) {
  form.hidden = false;
  const ends = queries.map((query) => query.ended_at);
  const circumstances = JSON.stringify([network, ends, Boolean(error)]);
  if (circumstances === pricedFor) return;
  pricedFor = circumstances;
  price();
}

export function hideForm() {
  form.hidden = true;
  pricedFor = null;
  refusal = null;
  turn += 1;
  allow(null);
}

export function editAgain(question) {
  writeQuestion(form, question);
  const extras = form.querySelector("details");
  const isChanged = (field) => field.value !== field.defaultValue;
  extras.open = [...extras.querySelectorAll("input")].some(isChanged);
  location.hash = "new";
}

async function price(pause = 0) {
  const myTurn = ++turn;
  disableUnusedFields(form);
  if (pause) {
    allow(null);
    await new Promise((resume) => setTimeout(resume, pause));
    if (myTurn !== turn) return;
  }
  try {
    const question = readQuestion(form);
    const preview = await previewQuery(question, form.elements.mean_degree.value.trim());
    if (myTurn !== turn) return;
    patch(
      byId("cost"),
      problemWarning(preview),
      costView(question, preview),
      outlookView(question, preview, useDeadline),
    );
    // The reason why a start was refused stays until the question changes.
    complain(refusal);
    allow(preview.enrolled ? question : null);
  } catch (error) {
    if (myTurn !== turn) return;
    // Only a fault in the question itself is sure to come again.
    if (error instanceof ApiError && error.status !== 422) pricedFor = null;
    patch(byId("cost"));
    complain(error.message);
    allow(null);
  }
}

function useDeadline(seconds) {
  form.elements.deadline.value = seconds;
  form.querySelector("details").open = true;
  price();
}

async function start(question) {
  isStarting = true;
  allow(question);
  try {
    const { id } = await startQuery(question);
    hideForm();
    location.hash = `query/${id}`;
  } catch (error) {
    const doubt = "; the query may have started, so look at the list before you try again";
    refusal = error.message + (error.status >= 400 && error.status < 500 ? "" : doubt);
    complain(refusal);
  }
  isStarting = false;
  allow(startable);
}

function allow(question) {
  startable = question;
  // Unlike `disabled`, this lets the button keep the keyboard's focus.
  byId("start").setAttribute("aria-disabled", !question || isStarting);
}

function complain(reason) {
  const { field, message } = reason ? locate(form, reason) : {};
  for (const each of form.querySelectorAll("input, textarea")) each.ariaInvalid = each === field || null;
  field?.closest("details")?.setAttribute("open", "");
  patch(byId("question-problem"), message && notice("bad", h("p", sentence(message))));
}
