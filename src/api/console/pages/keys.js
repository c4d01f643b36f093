// API keys: making one, and revoking one.

import { get, signOut, write } from "./api.js";
import { caller, isPortal } from "./caller.js";
import { codeBlock } from "./code.js";
import { input } from "./controls.js";
import { pager } from "./delivery_list.js";
import { ask, field, select, tell } from "./dialog.js";
import { fill, h } from "./dom.js";
import { capital, relativeTime } from "./format.js";
import { live } from "./live.js";
import { badge, button, empty, notice, pageHead, pair, rowButton, table, toast } from "./widgets.js";

/** @import { Key, List, Visit } from "./types.js" */

/** @type {Record<string, string>} */
const ROLES = {
  submit: "For a producer. It submits events, and cannot sign in here.",
  read: "For support and monitoring. It sees endpoints and the log, and changes nothing.",
  admin: "It sees and changes everything, and makes keys.",
};

/** @type {Record<string, string>} From the widest to the narrowest. */
const CALLBACKS = {
  any: "It can name callbacks, and subscribe them to any later event with the same reference.",
  own: "It can name callbacks. Their subscriptions get only events that this key submits.",
  none: "It cannot name a callback. Choose this for a key that travels in a URL.",
};

/** @param {Key} key */
const isInUse = ({ id }) => id === caller()?.key_id;

/**
 * A choice whose hint explains the option that is chosen.
 * @param {string} label
 * @param {Record<string, string>} meanings
 */
function choice(label, meanings, offered = Object.keys(meanings)) {
  const control = select(label.toLowerCase(), Object.fromEntries(offered.map((name) => [name, capital(name)])));
  const about = h("span", "", meanings[control.value]);
  control.addEventListener("change", () => fill(about, meanings[control.value]));
  return field(label, control, about);
}

function make() {
  // A new key inherits its maker's limits, and can only narrow them.
  const inherited = caller()?.callbacks ?? "any";
  const widths = Object.keys(CALLBACKS);
  const expiryHint = `If this is empty, it ${caller()?.expires_at ? "expires with your own key" : "never expires"}.`;
  ask({
    title: "Make a key",
    verb: "Make",
    content: [
      field("Name", input("name", "", "Who will hold it, such as ERP")),
      choice("Role", ROLES),
      !isPortal() &&
        field("Tenant", input("tenant", "", "All tenants"), "With a tenant, it opens only that tenant's records."),
      field("Expires", h("input", { name: "expires_at", type: "datetime-local" }), expiryHint),
      choice("Callbacks", CALLBACKS, widths.slice(widths.indexOf(inherited))),
    ],
    async submit({ expires_at, callbacks, ...values }) {
      if (expires_at) values.expires_at = new Date(expires_at).toISOString();
      if (callbacks !== inherited) values.callbacks = callbacks;
      const { token } = await write("POST", "v1/keys", values);
      const advice = "Give it to its holder now. If it is lost, revoke the key and make another.";
      tell("Key made", notice("warn", "The token is shown only this once", advice), codeBlock("Token", token));
    },
  });
}

/** @param {Key} key */
function revoke(key) {
  ask({
    title: `Revoke ${key.name ?? key.id}?`,
    verb: "Revoke",
    dangerous: true,
    content: [
      isInUse(key) && notice("warn", "You are signed in with this key", "Revoking it signs you out."),
      h("p", "muted", "Whoever holds it is refused from now on. This cannot be undone."),
    ],
    async submit() {
      await write("DELETE", `v1/keys/${key.id}`);
      if (isInUse(key)) signOut();
      else toast("Revoked.");
    },
  });
}

/** @param {Key} key */
const revokeButton = (key) => rowButton("Revoke", `Revoke ${key.name ?? key.id}`, () => revoke(key), key.id);

/** @param {Key} key */
const hasExpired = ({ expires_at }) => expires_at !== null && Date.parse(expires_at) <= Date.now();

/** @param {Key} key */
function expiry(key) {
  if (!key.expires_at) return "Never";
  return [hasExpired(key) && badge("expired"), " ", relativeTime(key.expires_at)];
}

/** @param {Key[]} keys */
function keyTable(keys) {
  return table(keys, [
    { head: "Key", look: "wide", cell: ({ name, id }) => pair(name ?? "No name", id) },
    { head: "Role", cell: (key) => pair(capital(key.role), isInUse(key) ? "You use it now" : null) },
    !isPortal() && { head: "Tenant", cell: ({ tenant }) => pair(tenant ?? h("span", "muted", "All tenants")) },
    { head: "Callbacks", cell: ({ callbacks }) => capital(callbacks) },
    { head: "Expires", look: "muted", cell: expiry },
    { head: "Made", look: "muted", cell: ({ created_at }) => relativeTime(created_at) },
    { head: "Action", cell: revokeButton },
  ]);
}

/** @param {Visit} visit */
export async function keysPage({ query, signal }) {
  const nothing = empty(
    "key",
    "No keys yet",
    "Give each producer and person a key, so that each can be revoked alone.",
  );
  async function load() {
    /** @type {List<Key>} */
    const page = await get("v1/keys", query);
    // The answer stays the same when a key expires. This makes the list be drawn again then.
    return { ...page, expired: page.items.map(hasExpired) };
  }
  const list = await live(signal, load, ({ items, next_cursor }) =>
    h("div", "card", items.length > 0 ? keyTable(items) : nothing, pager("keys", query, next_cursor)),
  );
  const about = "Who may submit events, look at them, or make changes.";
  return [pageHead("Keys", { about, actions: button("Make a key", make, "primary") }), list];
}
