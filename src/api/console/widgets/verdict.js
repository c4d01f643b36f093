// Says in plain words what became of a delivery, and what to do.

import { causeOf } from "./delivery_list.js";
import { exactTime, plural, relativeTime } from "./format.js";
import { notice } from "./widgets.js";

/** @import { Attempt, Endpoint, FullDelivery } from "./types.js" */

const CREDENTIALS = "Check that the receiver has the endpoint's current secret and credentials.";
const ADDRESS = "Check the path of the URL with the receiver's owner.";
const CANCELLED = "By a person, or by the deletion of its destination.";
const UNNOTICED = "A real delivery would end as acknowledged, with no retry and no exception.";
const ERASED = "Its event's data has been erased, so it cannot be sent again.";

/** @type {Record<string, string | undefined>} By an attempt's error, its status, or a class such as "5xx". */
const ADVICE = {
  dns: "Check the host name in the URL.",
  blocked: "The address is not a public one. If it is meant, the operator can allow its network with --allow-net.",
  connect: "Check that the receiver is running, and that no firewall is in the way.",
  tls: "Check the receiver's certificate: its name, its expiry and its issuer.",
  timeout: "The receiver should answer first and do its work after. Or give the endpoint a longer timeout.",
  protocol: "Check the scheme and the port of the URL.",
  auth: "Check the endpoint's OAuth2 client and token URL.",
  401: CREDENTIALS,
  403: CREDENTIALS,
  404: ADDRESS,
  405: ADDRESS,
  410: "The receiver says that this URL is gone for good. Ask its owner for the new one.",
  429: "The receiver wants fewer requests. Give the endpoint a rate limit.",
  "3xx": "Redirects are not followed. Give the endpoint the final URL.",
  "4xx": "The receiver refused the request. Its reply may say why.",
  "5xx": "The fault is on the receiver's side. Show the reply to its owner.",
};

/** @param {Attempt} attempt */
export function adviceOn({ error, status }) {
  return ADVICE[error ?? String(status)] ?? ADVICE[`${String(status)[0]}xx`];
}

/**
 * A test has passed only if the receiver took it. A refusal that the profile counts as final would otherwise hide a
 * wrong URL, which no real delivery reports either.
 * @param {Attempt & {outcome: string}} attempt
 */
export function testVerdict(attempt) {
  const { outcome, detail } = attempt;
  if (outcome === "succeeded") return notice("good", "The receiver took it", detail);
  if (outcome !== "acknowledged") return notice("bad", "It was not delivered", detail, adviceOn(attempt));
  return notice("warn", "The receiver refused it", detail, [adviceOn(attempt), " ", UNNOTICED]);
}

/**
 * @param {FullDelivery} delivery
 * @param {Endpoint | null} endpoint
 */
function waiting({ attempts, next_attempt_at: next }, endpoint) {
  const last = attempts.at(-1);
  if (endpoint && endpoint.state !== "active") {
    const advice = "Resume the endpoint to have it sent.";
    return notice("warn", `Held, because the endpoint is ${endpoint.state}`, endpoint.disabled_reason, advice);
  }
  const due = next && ["The next try is due ", relativeTime(next), ", on ", exactTime(next), "."];
  if (!last) return notice("info", "Waiting for its first attempt", due);
  return notice("warn", "Waiting for another attempt", [last.detail, " ", adviceOn(last)], due);
}

/**
 * @param {FullDelivery} delivery
 * @param {Endpoint | null} endpoint
 */
export function verdict(delivery, endpoint) {
  const last = delivery.attempts.at(-1);
  switch (delivery.state) {
    case "pending":
      return waiting(delivery, endpoint);
    case "succeeded":
      return notice("good", "Delivered", last && ["The receiver took it on ", exactTime(last.started_at), "."]);
    case "acknowledged":
      return notice("good", "Refused in a way that the profile counts as final and fine", last?.detail);
    case "cancelled":
      return notice("plain", "Cancelled", causeOf(delivery) ?? (delivery.erased_at ? ERASED : CANCELLED));
    default: {
      const tried = last ? ` after ${plural(delivery.attempt_count, "attempt")}` : "";
      const title = `Not delivered${tried}${delivery.is_exception ? "" : ", and dismissed"}`;
      return notice("bad", title, causeOf(delivery), [
        last && adviceOn(last),
        " ",
        delivery.erased_at ? ERASED : "There is no next try unless you retry.",
      ]);
    }
  }
}
