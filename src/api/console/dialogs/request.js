// An endpoint's own request and its rules for replies, with a preview of what it would get.

import { tryOut, write } from "./api.js";
import { requestBlocks } from "./code.js";
import { ask, field } from "./dialog.js";
import { fill, h } from "./dom.js";
import { indented, isJson } from "./json_text.js";
import { toast } from "./widgets.js";

/** @import { Endpoint } from "./types.js" */

/**
 * @param {string} name
 * @param {string} text
 * @param {string} placeholder
 */
function area(name, text, placeholder) {
  const rows = Math.min(Math.max(text.split("\n").length, 2), 10);
  return h("textarea", { name, placeholder, rows, spellcheck: "false" }, text);
}

/**
 * What was typed, which is sent as it is so that its numbers keep their digits.
 * @param {string} label
 * @param {string} text
 */
function jsonIn(label, text) {
  if (text.trim() && !isJson(text)) throw new Error(`"${label}" is not JSON. Check its quotes and commas.`);
  return text.trim() || "null";
}

/**
 * A text area turns every line end into a line feed, so a body that nobody has touched is kept as it is stored.
 * @param {Record<string, string>} values
 * @param {string | undefined} stored
 */
function requestOf(values, stored) {
  const parts = JSON.parse(jsonIn("Other parts", values.request));
  const typed = values["request.body"].replaceAll("\r\n", "\n");
  const body = typed === stored?.replace(/\r\n?/g, "\n") ? stored : typed || undefined;
  if (typeof parts !== "object" || Array.isArray(parts)) throw new Error('"Other parts" must be an object.');
  return JSON.stringify({ body, ...parts });
}

/** @param {string} text An event's id, its data, or nothing. */
function sampleOf(text) {
  if (text.trim().startsWith("evt_")) return `,"event_id":${JSON.stringify(text.trim())}`;
  return text.trim() && `,"data":${jsonIn("Sample", text)}`;
}

/**
 * @param {Endpoint} endpoint
 * @param {string} replies The endpoint's rules, as JSON text.
 */
export function editRequest({ id, request }, replies) {
  const { body, ...parts } = request ?? {};
  const others = Object.keys(parts).length > 0 ? JSON.stringify(parts, null, 2) : "";
  const preview = h("div", "stack");
  ask({
    title: "Request and replies",
    verb: "Save",
    otherVerb: "Preview",
    content: [
      field("Body", area("request.body", body ?? "", "The profile's"), 'A template, such as {"id": ${data/id}}.'),
      field(
        "Other parts",
        area("request", others, '{"method": "PUT", "path": "/orders/${data/id}"}'),
        "JSON with any of method, path, query, headers, content_type and form.",
      ),
      field(
        "Rules for replies",
        area(
          "replies",
          replies === "null" ? "" : indented(replies),
          '[{"body_contains": "Error", "outcome": "retry"}]',
        ),
      ),
      field("Sample", area("data", "", "The profile's"), "For the preview: an event's data as JSON, or its id."),
      preview,
    ],
    async submit(values) {
      const own = `"request":${requestOf(values, body)}`;
      fill(preview);
      if (values.other) {
        fill(preview, requestBlocks(await tryOut(`v1/endpoints/${id}/preview`, `{${own}${sampleOf(values.data)}}`)));
        preview.scrollIntoView({ block: "nearest" });
        return false;
      }
      await write("PATCH", `v1/endpoints/${id}`, `{${own},"replies":${jsonIn("Rules for replies", values.replies)}}`);
      toast("Saved. Pending deliveries use the change too.");
    },
  });
}
