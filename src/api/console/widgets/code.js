// Shows a payload, a request or a reply.

import { fill, h } from "./dom.js";
import { indented, isJson, tokens } from "./json_text.js";
import { copyButton } from "./widgets.js";

/** @import { SentRequest } from "./types.js" */

// Longer JSON is not coloured, because an element for each token would make the page slow.
const MOST_COLOURED = 50_000;

/** @param {string} json */
function coloured(json) {
  if (json.length > MOST_COLOURED) return json;
  return tokens(json).map((token, at, all) => {
    if (token.startsWith('"')) return h("span", all[at + 1] === ":" ? "json-name" : "json-string", token);
    return /^[\w-]/.test(token) ? h("span", "json-literal", token) : token;
  });
}

/**
 * Shows the text as it came. If it is JSON that is not indented yet, a button indents it.
 * @param {string} label
 * @param {string} text
 */
export function codeBlock(label, text) {
  const json = isJson(text);
  const mayIndent = json && (text.length > MOST_COLOURED || indented(text) !== text);
  const body = h("pre", { tabindex: 0, role: "group", "aria-label": label }, json ? coloured(text) : text);
  const indent = h("button", { class: "quiet small", type: "button", "aria-pressed": "false", click: flip }, "Indent");

  function flip() {
    const on = indent.getAttribute("aria-pressed") === "false";
    indent.setAttribute("aria-pressed", String(on));
    fill(body, coloured(on ? indented(text) : text));
  }

  return h(
    "div",
    "code",
    h("div", "code-bar", h("span", "", label), mayIndent && indent, copyButton(label, text)),
    body,
  );
}

/** @param {SentRequest} request */
export function requestBlocks({ method, url, headers, body }) {
  const head = [`${method} ${url}`, ...headers.map(({ name, value }) => `${name}: ${value}`)];
  return [codeBlock("Request headers", head.join("\n")), body !== "" && codeBlock("Request body", body)];
}
