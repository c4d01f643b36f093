// The check of an endpoint: each step on the way to its receiver, and who must change what.

import { write } from "./api.js";
import { companyName } from "./brand.js";
import { isPortal } from "./caller.js";
import { tell } from "./dialog.js";
import { h } from "./dom.js";
import { duration, exactTime } from "./format.js";
import { badge, facts, notice, sentence } from "./widgets.js";

/** @import { Endpoint } from "./types.js" */

/**
 * @typedef {object} Step
 * @property {string} step
 * @property {"ok" | "warning" | "failed"} result
 * @property {number} duration_ms
 * @property {string} detail
 * @property {{subject: string, issuer: string, not_after: string}[]} certificates
 */

/** @typedef {{result: Step["result"], node: string | null, steps: Step[], advice: {who: string, change: string}[]}} Check */

/** @type {Record<string, string | undefined>} */
const STEPS = {
  dns: "DNS",
  guard: "Address allowed",
  proxy: "Proxy",
  connect: "Connection",
  tls: "TLS",
  client_certificate: "Client certificate",
  token: "OAuth2 token",
};

/** @type {Record<string, string | undefined>} */
const PARTIES = {
  receiver_owner: "the receiver's owner",
  endpoint_owner: "the endpoint's owner",
  operator: "the operator",
};

/**
 * In the portal, the reader owns both the endpoint and its receiver.
 * @param {string} who
 */
function addressTo(who) {
  if (!isPortal()) return `For ${PARTIES[who] ?? who}`;
  if (who === "operator") return `Ask ${companyName() ?? "the sender"} for this`;
  return who === "endpoint_owner" ? "Change this in the endpoint's settings" : "Change this on your receiver";
}

/** @param {Step} step */
function describe({ result, duration_ms: ms, detail, certificates }) {
  return [
    h("div", "actions", badge(result), h("small", "", duration(ms))),
    h("p", "", detail),
    ...certificates.map(({ subject, issuer, not_after: end }) =>
      h("p", "muted", `${subject}, issued by ${issuer}, valid until `, exactTime(end)),
    ),
  ];
}

/** @param {Endpoint} endpoint */
export async function checkEndpoint({ id }) {
  /** @type {Check} */
  const { result, node, steps, advice } = await write("POST", `v1/endpoints/${id}/check`);
  const tone = result === "failed" ? "bad" : "warn";
  tell(
    "Connection check",
    facts(Object.fromEntries(steps.map((step) => [STEPS[step.step] ?? step.step, describe(step)]))),
    advice.length === 0
      ? notice("good", "Nothing needs to change on the way", "A test event shows what the receiver answers.")
      : advice.map(({ who, change }) => notice(tone, addressTo(who), sentence(change))),
    h("p", "muted", "The receiver got no request.", node && !isPortal() && ` Checked from ${node}.`),
  );
}
