// Cancelling a query, after asking: what its users have spent is not given back.

import { cancelQuery } from "./api.js";
import { byId, patch } from "./dom.js";
import { sentence } from "./parts.js";

const dialog = byId("cancel");
byId("cancel-no").onclick = () => dialog.close();

export function offerToCancel(id, onCancelled) {
  patch(byId("cancel-problem"));
  byId("cancel-yes").onclick = async () => {
    try {
      await cancelQuery(id);
    } catch (error) {
      patch(byId("cancel-problem"), sentence(error.message));
      return;
    }
    dialog.close();
    onCancelled();
  };
  dialog.showModal();
}

export const withdrawOfferToCancel = () => dialog.close();
