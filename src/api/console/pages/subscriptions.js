// The callbacks that wait for later events.

import { get, write } from "./api.js";
import { isAdmin, isLink, isPortal } from "./caller.js";
import { filterBar, isFiltered, pager } from "./delivery_list.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { relativeTime } from "./format.js";
import { live } from "./live.js";
import { empty, pageHead, pair, rowButton, table, toast } from "./widgets.js";

/** @import { List, Subscription, Visit } from "./types.js" */

/** @param {Subscription} subscription */
function end({ id, url, reference }) {
  ask({
    title: `End the subscription to ${reference}?`,
    verb: "End",
    dangerous: true,
    content: h("p", "muted", `${url} gets no later event about it. Its pending deliveries are still sent.`),
    async submit() {
      await write("DELETE", `v1/subscriptions/${id}`);
      toast("Ended.");
    },
  });
}

/** @param {Subscription} subscription */
function endButton(subscription) {
  const name = `End the subscription to ${subscription.reference}`;
  return rowButton("End", name, () => end(subscription), subscription.id);
}

/** @param {Subscription[]} subscriptions */
function subscriptionTable(subscriptions) {
  return table(subscriptions, [
    { head: "Waits for", cell: ({ reference, member }) => pair(reference, member ? `data.${member}` : "Reference") },
    { head: "Callback", look: "wide", cell: ({ url, profile }) => pair(url, profile) },
    !isPortal() && { head: "Tenant", cell: ({ tenant }) => pair(tenant) },
    { head: "Event types", cell: ({ events }) => pair(h("code", "", events.join(", "))) },
    { head: "Expires", look: "muted", cell: ({ expires_at }) => relativeTime(expires_at) },
    isAdmin() && !isLink() && { head: "Action", cell: endButton },
  ]);
}

/** @param {Visit} visit */
export async function subscriptionsPage({ query, signal }) {
  const nothing = isFiltered(query)
    ? empty("search", "No subscription matches", "A reference or an id must match exactly.")
    : empty("endpoints", "No callback is waiting", "A subscription starts with an event that names a callback.");
  /** @returns {Promise<List<Subscription>>} */
  const load = () => get("v1/subscriptions", query);
  const list = await live(signal, load, ({ items, next_cursor }) =>
    h("div", "card", items.length > 0 ? subscriptionTable(items) : nothing, pager("subscriptions", query, next_cursor)),
  );
  return [
    pageHead("Temporary subscriptions", { about: "The callbacks that wait for later events." }),
    filterBar("subscriptions", query, { reference: "Reference", tenant: "Tenant" }),
    list,
  ];
}
