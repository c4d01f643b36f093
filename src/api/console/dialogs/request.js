// An endpoint's own request and its rules for replies, with a live preview of what it would get.

import { messageOf, tryOut, write } from "./api.js";
import { loadCatalogue } from "./catalogue.js";
import { requestBlocks } from "./code.js";
import {
  area,
  checkbox,
  fold,
  input,
  jsonArea,
  jsonOf,
  listOf,
  pairRows,
  textOf,
  tick,
  watchChanges,
} from "./controls.js";
import { ask, field, select } from "./dialog.js";
import { fill, h } from "./dom.js";
import { memberText, objectText } from "./json_text.js";
import { samplePart } from "./sample.js";
import { notice, sentence, toast } from "./widgets.js";

/** @import { EventType } from "./catalogue.js" */
/** @import { Part } from "./controls.js" */
/** @import { Endpoint, RequestTemplates } from "./types.js" */

/**
 * An endpoint that is not registered yet: the form's controls for its URL, which comes first, its profile and its tenant.
 * @typedef {{controls: (HTMLInputElement | HTMLSelectElement)[]}} Draft
 */

const METHODS = ["POST", "PUT", "PATCH", "DELETE", "GET"];
const AFTER_TYPING_MS = 300;

/**
 * An empty value stands for null, which leaves out the profile's entry of that name.
 * @param {RequestTemplates} request
 * @param {"query" | "headers" | "form"} part
 * @param {string} label
 * @param {string} noun
 */
function templateRows(request, part, label, noun) {
  const stored = request[part] ?? {};
  const pairs = Object.entries(stored).map(([name, value]) => ({
    name,
    value: value ?? "",
    placeholder: value === "" ? "Empty" : "Left out",
  }));
  const rows = pairRows({ name: `request.${part}`, label, noun }, pairs);
  function read() {
    const given = rows.read().map(({ name, value, isUntouched }) => [name, isUntouched ? stored[name] : value || null]);
    return given.length > 0 ? Object.fromEntries(given) : undefined;
  }
  return { node: rows.node, read };
}

/** @param {RequestTemplates} request */
function templatesPart(request) {
  const names = { "": "The profile's", ...Object.fromEntries(METHODS.map((name) => [name, name])) };
  const method = select("request.method", names, request.method?.toUpperCase());
  const path = input("request.path", request.path, "/orders/${data/id}");
  const type = input("request.content_type", request.content_type, "The profile's");
  const body = area("request.body", request.body, "The profile's");
  const shownBody = body.value;
  const isBodiless = checkbox(request.body === "");
  const follow = () => (body.disabled = isBodiless.checked);
  isBodiless.addEventListener("change", follow);
  follow();
  const query = templateRows(request, "query", "Query", "query parameter");
  const headers = templateRows(request, "headers", "Headers with placeholders", "templated header");
  const form = templateRows(request, "form", "Form, in place of a body", "form field");

  function read() {
    // A text area turns every line end into a line feed, so a body that nobody has touched is kept as it is stored.
    const typed = body.value === shownBody ? request.body : body.value;
    const text = JSON.stringify({
      method: method.value || undefined,
      path: path.value.trim() || undefined,
      query: query.read(),
      headers: headers.read(),
      content_type: type.value.trim() || undefined,
      body: isBodiless.checked ? "" : typed || undefined,
      form: form.read(),
    });
    return { request: text === "{}" ? "null" : text };
  }
  const node = h("div", "stack", [
    h("div", "field-grid", field("Method", method), field("Added path", path), field("Content type", type)),
    field("Body", body, 'A template, such as {"id": ${data/id}}. Put no secret in any template.'),
    tick(isBodiless, "Send no body"),
    query.node,
    headers.node,
    form.node,
  ]);
  return { node, read };
}

/**
 * Shows the request that `templates` give, and follows them as they are typed.
 * @param {Endpoint | Draft} endpoint
 * @param {EventType[]} catalogue
 * @param {ReturnType<typeof templatesPart>} templates
 */
function livePreview(endpoint, catalogue, templates) {
  const isSaved = "id" in endpoint;
  const sample = samplePart(
    isSaved ? endpoint : { events: ["*"] },
    catalogue,
    "Sample",
    "An event's data as JSON, or the id of a stored event.",
  );
  const result = h("div", "stack");
  const about = h(
    "small",
    "",
    isSaved ? "With the saved URL, profile and credentials." : "Without credentials.",
    " Nothing is sent.",
  );
  const node = h("div", "stack preview", h("h3", "", "Preview"), sample.node, result, about);
  let [timer, turn] = [0, 0];

  async function render() {
    const id = sample.data.value.trim();
    const event = id.startsWith("evt_") ? { event_id: JSON.stringify(id) } : sample.read();
    const tried = { ...templates.read(), ...event };
    if (isSaved) return tryOut(`v1/endpoints/${endpoint.id}/preview`, objectText(tried));
    const typed = Object.fromEntries(endpoint.controls.map((control) => [control.name, textOf(control)]));
    return tryOut("v1/preview", objectText({ ...typed, ...tried }));
  }
  async function show() {
    if (!node.isConnected || !node.closest("details")?.open) return;
    const mine = ++turn;
    if (!isSaved && !endpoint.controls[0].value.trim()) {
      fill(result, h("p", "muted", "Enter the URL above to see the request."));
      return;
    }
    /** @param {unknown} error */
    const fault = (error) => notice("warn", "This request cannot be built", sentence(messageOf(error)));
    const content = await render().then(requestBlocks, fault);
    if (mine === turn) fill(result, content);
  }
  function plan() {
    clearTimeout(timer);
    timer = setTimeout(show, AFTER_TYPING_MS);
  }
  // Removing a row is a click, and no input.
  for (const kind of ["input", "click"]) templates.node.addEventListener(kind, plan);
  for (const source of [node, ...(isSaved ? [] : endpoint.controls)]) source.addEventListener("input", plan);
  return { node, show };
}

/**
 * @param {Endpoint | Draft} endpoint
 * @param {EventType[]} catalogue
 * @returns {Part & {node: HTMLDetailsElement}}
 */
export function requestPart(endpoint, catalogue) {
  const stored = ("id" in endpoint && endpoint.request) || {};
  const templates = templatesPart(stored);
  const preview = livePreview(endpoint, catalogue, templates);
  const node = fold(
    "Request templates",
    Object.keys(stored).join(", "),
    h("div", "beside", templates.node, preview.node),
  );
  node.addEventListener("toggle", preview.show);
  return { node, read: templates.read };
}

/**
 * @param {Endpoint | undefined} endpoint
 * @param {string} text The endpoint as JSON text.
 * @returns {Part & {node: HTMLDetailsElement}}
 */
export function repliesPart(endpoint, text) {
  const statuses = input(
    "success_statuses",
    endpoint?.success_statuses?.join(", "),
    "The profile's, or such as 2xx, 302",
  );
  const rules = jsonArea("replies", memberText(text, "replies"), '[{"body_contains": "Error", "outcome": "retry"}]');
  const hint =
    "The first rule that fits decides. Its conditions are status, body_contains, and pointer with value. " +
    "Its outcome is succeeded, acknowledged, failed or retry.";
  const remark = [endpoint?.success_statuses && "Own statuses", endpoint?.replies && "Own rules"];
  return {
    node: fold("What a reply means", remark.filter(Boolean).join(", "), [
      field("Statuses that succeed", statuses),
      field("Rules for replies", rules, hint),
    ]),
    read: () => ({ success_statuses: listOf(statuses), replies: jsonOf("Rules for replies", rules) }),
  };
}

/**
 * @param {Endpoint} endpoint
 * @param {string} text The endpoint as JSON text.
 */
export async function editRequest(endpoint, text) {
  const [request, replies] = [requestPart(endpoint, await loadCatalogue()), repliesPart(endpoint, text)];
  request.node.open = replies.node.open = true;
  const changes = watchChanges(() => ({ ...request.read(), ...replies.read() }));
  ask({
    title: "Request and replies",
    verb: "Save",
    roomy: true,
    content: h("div", "folds", request.node, replies.node),
    async submit() {
      await write("PATCH", `v1/endpoints/${endpoint.id}`, objectText(changes()));
      toast("Saved. Pending deliveries use the change too.");
    },
  });
}
