// Adds, changes, erases and deletes a tenant.

import { Problem, find, get, write } from "./api.js";
import { fold, input, watchChanges } from "./controls.js";
import { ask, field, select } from "./dialog.js";
import { fill, h } from "./dom.js";
import { loadProfiles } from "./endpoint_form.js";
import { plural } from "./format.js";
import { objectText } from "./json_text.js";
import { go, to } from "./links.js";
import { metadataRows } from "./metadata.js";
import { tenantPath } from "./quota.js";
import { showSecret } from "./secrets.js";
import { toast } from "./widgets.js";

/** @import { Tenant } from "./types.js" */

const EVENTS_A_CALL = 1000;

/** @param {string} id */
export const tenantAddress = (id) => to(`tenants/${encodeURIComponent(id)}`);

/** @param {Tenant} [tenant] */
async function fields(tenant) {
  const names = Object.fromEntries((await loadProfiles()).map(({ name }) => [name, name]));
  const choice = select("default_profile", { "": "The daemon's default", ...names }, tenant?.default_profile);
  return [
    field("Name", input("name", tenant?.name, "Optional, such as Acme Ltd")),
    field("Default profile", choice, "For its callbacks and new endpoints that name no profile."),
  ];
}

/** @param {Tenant} [tenant] */
function aliasAndMetadata(tenant) {
  const metadata = metadataRows(tenant?.metadata);
  const alias = field("Alias", input("alias", tenant?.alias, "Optional"), "It works in place of the tenant's own id.");
  const part = fold("Alias and metadata", (tenant?.alias ?? tenant?.metadata) && "Set", alias, metadata.node);
  return { node: h("div", "folds", part), readMetadata: metadata.read };
}

export async function addTenant() {
  const folded = aliasAndMetadata();
  ask({
    title: "Add a tenant",
    verb: "Add",
    content: [
      field(
        "Id",
        input("id", "", "acme", { required: true }),
        "Producers name the tenant by it. It cannot be changed.",
      ),
      ...(await fields()),
      field("Secret", input("secret", "", "Leave empty to generate one"), "It signs the tenant's callbacks."),
      folded.node,
    ],
    async submit({ id: typed, ...values }) {
      const id = typed.trim();
      // A URL cannot have these as a part of its path.
      if (/^\.{0,2}$/.test(id)) throw new Problem(422, "Give an id with a letter or a digit, such as acme.", "id");
      // The same call changes a tenant that exists, and would replace its name and its secret.
      if (await find(tenantPath(id)))
        throw new Problem(409, `There is a tenant ${id} already. Choose another id.`, "id");
      const answer = await write("PUT", tenantPath(id), { ...values, metadata: folded.readMetadata() });
      go(tenantAddress(id));
      showSecret("Tenant added", answer);
    },
  });
}

/** @param {Tenant} tenant */
export async function editTenant({ id }) {
  /** @type {Tenant} */
  const tenant = await get(tenantPath(id));
  const folded = aliasAndMetadata(tenant);
  const form = ask({
    title: `Edit ${id}`,
    verb: "Save",
    content: [...(await fields(tenant)), folded.node],
    async submit() {
      const body = objectText(changes());
      // The same call would make a tenant again that someone has deleted meanwhile.
      await get(tenantPath(id));
      await write("PUT", tenantPath(id), body);
      toast("Saved.");
    },
  });
  const changes = watchChanges(() => {
    const values = new FormData(form);
    const texts = ["name", "default_profile", "alias"].map((name) => [name, JSON.stringify(values.get(name))]);
    return { ...Object.fromEntries(texts), metadata: JSON.stringify(folded.readMetadata()) };
  });
}

/**
 * A field in which the user types the tenant's id, before something that cannot be undone.
 * @param {string} id
 */
function confirmation(id) {
  const control = input("confirmation");
  function check() {
    if (control.value.trim() !== id) throw new Problem(422, `Type ${id} to confirm.`, control.name);
  }
  return { node: field(`To confirm, type ${id}`, control), check };
}

/** @param {Tenant} tenant */
export function eraseTenantData({ id }) {
  const warning =
    "The events' data and the receivers' replies are erased, and their pending deliveries are cancelled. " +
    "The log is kept, but the events can never be sent again. This cannot be undone.";
  const confirmed = confirmation(id);
  const progress = h("p", { class: "notice info", role: "status" });
  const which = select("which", { reference: "The events with one reference", all: "All of its events" });
  const reference = input("reference", "", "ERP-12345", { required: true });
  const referenceField = field("Reference", reference, "It must match exactly.");
  which.addEventListener("change", () => (referenceField.hidden = reference.disabled = which.value === "all"));
  // A count must not stand beside a choice that it was not made for.
  for (const control of [which, reference]) control.addEventListener("input", () => fill(progress));
  ask({
    title: `Erase data of ${id}`,
    verb: "Erase",
    otherVerb: "Count first",
    dangerous: true,
    content: [h("p", "muted", warning), field("Erase", which), referenceField, confirmed.node, progress],
    async submit(values, closed) {
      const dry_run = Boolean(values.other);
      if (!dry_run) confirmed.check();
      const request = { tenant: id, reference: values.reference, dry_run, limit: EVENTS_A_CALL };
      let [count, cursor] = [0, null];
      do {
        /** @type {{count: number, next_cursor: any}} */
        const step = await write("POST", "v1/erasures", { ...request, cursor });
        count += step.count;
        cursor = step.next_cursor;
        fill(
          progress,
          `${plural(count, "event")} ${dry_run ? "would be erased" : "erased"}${cursor ? " so far…" : "."}`,
        );
      } while (cursor && !closed.aborted);

      if (dry_run) return false;
      toast(`${cursor ? "Stopped after erasing" : "Erased"} the data of ${plural(count, "event")}.`);
    },
  });
}

/** @param {Tenant} tenant */
export function deleteTenant({ id }) {
  const warning =
    "Its endpoints, keys and portal links are deleted, and its pending deliveries are cancelled. This cannot be " +
    "undone. Its log stays until the retention removes it, so erase its data first if that must go too.";
  const confirmed = confirmation(id);
  ask({
    title: `Delete ${id}?`,
    verb: "Delete",
    dangerous: true,
    content: [h("p", "muted", warning), confirmed.node],
    async submit() {
      confirmed.check();
      await write("DELETE", tenantPath(id));
      go(to("tenants"));
      toast("Deleted.");
    },
  });
}
