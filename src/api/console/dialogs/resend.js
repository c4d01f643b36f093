// Sends one event to one of its tenant's endpoints.

import { getAll, write } from "./api.js";
import { nameOf } from "./delivery_list.js";
import { ask, field, select, tell } from "./dialog.js";
import { h } from "./dom.js";
import { toast } from "./widgets.js";

/** @import { Endpoint, StoredEvent } from "./types.js" */

const TITLE = "Send to an endpoint";
const HINT = "It gets one attempt, even if it does not subscribe to this event. A failure is not retried.";

/** @param {StoredEvent} event */
export async function resend({ id, tenant }) {
  /** @type {Endpoint[]} */
  const endpoints = await getAll("v1/endpoints", { tenant });
  if (endpoints.length === 0) {
    tell(TITLE, h("p", "muted", "There is no endpoint to send it to. Add one first."));
    return;
  }
  const names = Object.fromEntries(endpoints.map((endpoint) => [endpoint.id, nameOf(endpoint)]));
  ask({
    title: TITLE,
    verb: "Send",
    content: field("Endpoint", select("endpoint", names), HINT),
    async submit({ endpoint }) {
      await write("POST", `v1/endpoints/${endpoint}/resend`, { event_id: id });
      toast("It is due now.");
    },
  });
}
