// Adds an event type to the catalogue, changes one, or deletes one.

import { Problem, find, getText, write } from "./api.js";
import { eventTypePath } from "./catalogue.js";
import { checkbox, fold, input, jsonArea, jsonOf, textOf, tick, watchChanges } from "./controls.js";
import { ask, field } from "./dialog.js";
import { h } from "./dom.js";
import { memberText, objectText } from "./json_text.js";
import { metadataRows } from "./metadata.js";
import { toast } from "./widgets.js";

/** @import { EventType } from "./catalogue.js" */
/** @import { Members } from "./json_text.js" */

/**
 * A PUT replaces the whole entry. So the fields that the user has left alone are read again just before it, because
 * someone else may have changed them. This fails if the type has been deleted.
 * @param {string} path
 * @param {string[]} names
 * @param {Members} changed
 */
async function withChanges(path, names, changed) {
  const text = await getText(path);
  return { ...Object.fromEntries(names.map((name) => [name, memberText(text, name)])), ...changed };
}

/**
 * @param {EventType | null} stored Null for a new type.
 * @param {string} [proposedName]
 */
export function editEventType(stored, proposedName) {
  const name = input("name", proposedName, "order.shipped", { required: true });
  const description = h("textarea", { name: "description", class: "prose", rows: 3 }, stored?.description);
  const example = jsonArea("example", stored?.example ?? "null", '{"order_ref": "ERP-12345"}');
  const schema = jsonArea("schema", stored?.schema ?? "null", '{"type": "object", "properties": {…}}');
  const archived = checkbox(stored?.archived);
  const metadata = metadataRows(stored?.metadata);
  const read = () => ({
    description: textOf(description),
    example: jsonOf("Example", example),
    schema: jsonOf("Schema", schema),
    archived: String(archived.checked),
    metadata: JSON.stringify(metadata.read()),
  });
  const changes = watchChanges(read);
  ask({
    title: stored ? `Edit ${stored.name}` : "Add an event type",
    verb: stored ? "Save" : "Add",
    roomy: true,
    content: [
      !stored && field("Name", name, "The type, exactly as producers submit it."),
      field("Description", description, "When it is sent. Customers read this when they choose their types."),
      field(
        "Example",
        example,
        "The data of such an event, as JSON. Every customer can read it, and send it as a test.",
      ),
      field("Schema", schema, "A JSON Schema of the data. It is only shown, and refuses no submission."),
      tick(archived, "Archived: customers are no longer offered it, but its events are still delivered"),
      h("div", "folds", fold("Metadata", stored?.metadata && "Set", metadata.node)),
    ],
    async submit() {
      const path = eventTypePath(stored?.name ?? name.value.trim());
      const body = objectText(stored ? await withChanges(path, Object.keys(read()), changes()) : read());
      // The same call replaces a type that is there.
      if (!stored && (await find(path)))
        throw new Problem(409, "The catalogue has this type already. Edit it there.", "name");
      await write("PUT", path, body);
      toast(stored ? "Saved." : "Added.");
    },
  });
}

/** @param {EventType} type */
export function deleteEventType({ name }) {
  ask({
    title: `Delete ${name}?`,
    verb: "Delete",
    dangerous: true,
    content: h("p", "muted", "It leaves the catalogue. Its events are still taken, and endpoints still get them."),
    async submit() {
      await write("DELETE", eventTypePath(name));
      toast("Deleted.");
    },
  });
}
