// API keys: making one, and revoking one.

import { get, signOut, write } from "./api.js";
import { caller, isPortal } from "./caller.js";
import { codeBlock } from "./code.js";
import { pager } from "./delivery_list.js";
import { ask, field, select, tell } from "./dialog.js";
import { fill, h } from "./dom.js";
import { capital, relativeTime } from "./format.js";
import { live } from "./live.js";
import { button, empty, notice, pageHead, pair, table, toast } from "./widgets.js";

/** @import { Key, List, Visit } from "./types.js" */

/** @type {Record<string, string>} */
const ROLES = {
  submit: "For a producer. It submits events, and cannot sign in here.",
  read: "For support and monitoring. It sees endpoints and the log, and changes nothing.",
  admin: "It sees and changes everything, and makes keys.",
};

/** @param {Key} key */
const isInUse = ({ id }) => id === caller()?.key_id;

function make() {
  const role = select("role", Object.fromEntries(Object.keys(ROLES).map((name) => [name, capital(name)])));
  const about = h("span", "", ROLES[role.value]);
  role.addEventListener("change", () => fill(about, ROLES[role.value]));
  /** @type {(name: string, placeholder: string) => HTMLElement} */
  const input = (name, placeholder) => h("input", { name, placeholder, autocomplete: "off", spellcheck: "false" });
  ask({
    title: "Make a key",
    verb: "Make",
    content: [
      field("Name", input("name", "Who will hold it, such as ERP")),
      field("Role", role, about),
      !isPortal() &&
        field("Tenant", input("tenant", "All tenants"), "With a tenant, it opens only that tenant's records."),
    ],
    async submit(values) {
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
function revokeButton(key) {
  const element = button("Revoke", () => revoke(key), "small");
  element.ariaLabel = `Revoke ${key.name ?? key.id}`;
  element.dataset.key = key.id;
  return element;
}

/** @param {Key[]} keys */
function keyTable(keys) {
  return table(keys, [
    { head: "Key", look: "wide", cell: ({ name, id }) => pair(name ?? "No name", id) },
    { head: "Role", cell: (key) => pair(capital(key.role), isInUse(key) ? "You use it now" : null) },
    !isPortal() && { head: "Tenant", cell: ({ tenant }) => pair(tenant ?? h("span", "muted", "All tenants")) },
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
  /** @returns {Promise<List<Key>>} */
  const load = () => get("v1/keys", query);
  const list = await live(signal, load, ({ items, next_cursor }) =>
    h("div", "card", items.length > 0 ? keyTable(items) : nothing, pager("keys", query, next_cursor)),
  );
  const about = "Who may submit events, look at them, or make changes.";
  return [pageHead("Keys", { about, actions: button("Make a key", make, "primary") }), list];
}
