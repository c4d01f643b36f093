// Sends an endpoint a test event, and shows what came of it.

import { write } from "./api.js";
import { loadCatalogue } from "./catalogue.js";
import { codeBlock } from "./code.js";
import { ask } from "./dialog.js";
import { fill, h } from "./dom.js";
import { duration } from "./format.js";
import { objectText } from "./json_text.js";
import { samplePart } from "./sample.js";
import { testVerdict } from "./verdict.js";

/** @import { Attempt, Endpoint } from "./types.js" */

/** @param {Endpoint} endpoint */
export async function sendTest(endpoint) {
  const catalogue = await loadCatalogue();
  const sample = samplePart(endpoint, catalogue, "Data", "JSON. The request has the header Hookspool-Test: true.");
  const outcome = h("div", { class: "stack outcome", role: "status" });
  const form = ask({
    title: "Test event",
    verb: "Send",
    leaveVerb: "Done",
    content: [...sample.node, outcome],
    async submit() {
      fill(outcome);
      /** @type {Attempt & {outcome: string, type: string}} */
      const attempt = await write("POST", `v1/endpoints/${endpoint.id}/test`, objectText(sample.read()));
      fill(
        outcome,
        testVerdict(attempt),
        h("p", "muted", `Sent as ${attempt.type}, in ${duration(attempt.duration_ms)}. It is not stored or retried.`),
        attempt.response_body && codeBlock("Reply", attempt.response_body),
      ).scrollIntoView({ block: "nearest" });
      return false;
    },
  });
  // Without a catalogue there is no type to choose from, so the plain test event goes at once.
  if (catalogue.length === 0) form.requestSubmit();
}
