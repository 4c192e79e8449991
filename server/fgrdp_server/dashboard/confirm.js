// Asking before something that cannot be undone. Each dialog is in index.html.

import { byId, patch } from "./dom.js";
import { sentence } from "./parts.js";

/** Opens the dialog `id`. If `act` fails, the dialog stays open and says why. */
export function confirmThen(id, act, onDone) {
  const [dialog, problem] = [byId(id), byId(`${id}-problem`)];
  patch(problem);
  byId(`${id}-no`).onclick = () => dialog.close();
  byId(`${id}-yes`).onclick = async () => {
    try {
      await act();
    } catch (error) {
      patch(problem, sentence(error.message));
      return;
    }
    dialog.close();
    onDone();
  };
  dialog.showModal();
}

export function closeDialogs() {
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
}
