// Chooses the type and the data of a made-up event, for a test or a preview.

import { subscribes } from "./catalogue.js";
import { area, input, jsonOf, textOf, withoutNulls } from "./controls.js";
import { field, select } from "./dialog.js";
import { indented } from "./json_text.js";

/** @import { EventType } from "./catalogue.js" */
/** @import { Endpoint } from "./types.js" */

/**
 * The types that the endpoint gets come first, and one with an example is proposed. The data follows the type's
 * example, until the user changes it.
 * @param {Pick<Endpoint, "events">} endpoint
 * @param {EventType[]} catalogue
 * @param {string} label Of the data.
 * @param {string} hint
 */
export function samplePart({ events }, catalogue, label, hint) {
  const own = catalogue.filter(({ name }) => events.some((pattern) => subscribes(pattern, name)));
  const labels = Object.fromEntries([
    ...own.map(({ name }) => [name, name]),
    ["", "A plain test event"],
    ...catalogue.filter((each) => !own.includes(each)).map(({ name }) => [name, `${name} (not subscribed)`]),
  ]);
  const type = catalogue.length > 0 ? select("type", labels) : input("type", "", "A plain test event");
  type.value = (own.find(({ example }) => example !== "null") ?? own[0])?.name ?? "";
  const data = area("data", "", "Leave empty for sample data");
  let proposed = "";
  function propose() {
    if (data.value !== proposed && data.value.trim()) return;
    const example = catalogue.find(({ name }) => name === type.value)?.example ?? "null";
    data.value = proposed = example === "null" ? "" : indented(example);
    data.rows = Math.min(Math.max(proposed.split("\n").length, 3), 10);
  }
  type.addEventListener("input", propose);
  propose();

  return {
    node: [field("Type", type), field(label, data, hint)],
    data,
    // The daemon has the example too, and sends it as it is stored.
    read: () => withoutNulls({ type: textOf(type), data: data.value === proposed ? undefined : jsonOf(label, data) }),
  };
}
