// Says in plain words what became of a delivery, and what to do.

import { isAdmin, isPortal } from "./caller.js";
import { causeOf } from "./delivery_list.js";
import { exactTime, plural, relativeTime } from "./format.js";
import { to } from "./links.js";
import { waitEnd, waitOf } from "./waiting.js";
import { link, notice } from "./widgets.js";

/** @import { LastError, Waiting } from "./log_types.js" */
/** @import { Attempt, Endpoint, FullDelivery } from "./types.js" */

/** @typedef {{operator: string, owner?: string}} Advice `owner` is for the receiver's owner, where that differs. */

/** @type {Advice} */
const CREDENTIALS = {
  operator: "Check that the receiver has the endpoint's current secret and credentials.",
  owner: "Check that your receiver has the endpoint's current secret and credentials.",
};
/** @type {Advice} */
const ADDRESS = {
  operator: "Check the path of the URL with the receiver's owner.",
  owner: "Check the path of the URL, and that your receiver takes this method there.",
};
const CANCELLED = "By a person, or by the deletion of its destination.";
const UNNOTICED = "A real delivery would end as acknowledged, with no retry and no exception.";
const ERASED = "Its event's data has been erased, so it cannot be sent again.";
const ORPHANED = "Its endpoint has been deleted, so it cannot be retried. Its event can be sent to another endpoint.";

/** @type {Record<string, Advice | undefined>} By an attempt's error, its status, or a class such as "5xx". */
const ADVICE = {
  dns: { operator: "Check the host name in the URL." },
  blocked: {
    operator: "The address is not a public one. If it is meant, allow its network with --allow-net.",
    owner: "The address is not a public one. Use a URL that can be reached from the internet.",
  },
  connect: {
    operator: "Check that the receiver is running, and that no firewall is in the way.",
    owner: "Check that your receiver is running, and that your firewall lets the request in.",
  },
  tls: {
    operator: "Check the receiver's certificate: its name, its expiry and its issuer.",
    owner: "Check your receiver's certificate: its name, its expiry and its issuer.",
  },
  timeout: {
    operator: "The receiver should answer first and do its work after. Or give the endpoint a longer timeout.",
    owner: "Have your receiver answer first and do its work after. Or give the endpoint a longer timeout.",
  },
  protocol: { operator: "Check the scheme and the port of the URL." },
  auth: { operator: "Check the endpoint's OAuth2 client and token URL." },
  template: { operator: "Check the templates of the endpoint's request against the event's data." },
  profile: { operator: "Choose a profile that allows this event, or unsubscribe the endpoint from its type." },
  401: CREDENTIALS,
  403: CREDENTIALS,
  404: ADDRESS,
  405: ADDRESS,
  410: {
    operator: "The receiver says that this URL is gone for good. Ask its owner for the new one.",
    owner: "Your receiver says that this URL is gone for good. Give the endpoint the new one.",
  },
  429: {
    operator: "The receiver wants fewer requests. Give the endpoint a rate limit.",
    owner: "Your receiver wants fewer requests. Give the endpoint a rate limit.",
  },
  "3xx": { operator: "Redirects are not followed. Give the endpoint the final URL." },
  "4xx": {
    operator: "The receiver refused the request. Its reply may say why.",
    owner: "Your receiver refused the request. Its reply may say why.",
  },
  "5xx": {
    operator: "The fault is on the receiver's side. Show the reply to its owner.",
    owner: "Your receiver failed while it handled the request. Its reply, or its own log, may say why.",
  },
};

/** @param {string} cause An attempt's error or status, or the cause of a group of exceptions, such as "status_500". */
export function adviceOnCause(cause) {
  const key = cause.replace(/^status_/, "");
  const advice = ADVICE[key] ?? ADVICE[`${key[0]}xx`];
  return (isPortal() && advice?.owner) || advice?.operator;
}

/** @param {{error: string | null, status: number | null}} attempt */
export const adviceOn = ({ error, status }) => adviceOnCause(error ?? String(status));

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
 * @param {FullDelivery & Waiting} delivery
 * @param {Endpoint | null} endpoint
 * @param {LastError | null} lastError
 */
function waiting(delivery, endpoint, lastError) {
  const { waiting_for, waiting_reason, waiting_until, attempts } = delivery;
  const { tone, title } = waitOf(delivery);
  const end = waitEnd(delivery);
  const when = end && waiting_until && [...end, ", on ", exactTime(waiting_until), "."];
  if (waiting_for === "resume" && endpoint) {
    const way = isAdmin() && link(to(`endpoints/${endpoint.id}`), "Open the endpoint to resume it");
    return notice(tone, title, waiting_reason, endpoint.disabled_reason, way);
  }
  // A delivery that waits for the receiver may have no attempt of its own. Then another delivery's says what is wrong.
  const last = attempts.at(-1);
  const failure = lastError ?? (last && { ...last, at: last.started_at });
  const isAtFault = waiting_for === "retry" || waiting_for === "receiver";
  const fault = isAtFault &&
    failure && ["Last error, ", relativeTime(failure.at), `: ${failure.detail} `, adviceOn(failure)];
  return notice(tone, title, waiting_reason, fault, when);
}

/**
 * Null if the delivery can be retried.
 * @param {FullDelivery} delivery
 * @param {Endpoint | null} endpoint
 */
export function whyNoRetry({ erased_at, endpoint_id }, endpoint) {
  if (erased_at) return ERASED;
  return endpoint_id && !endpoint ? ORPHANED : null;
}

/**
 * @param {FullDelivery & Waiting} delivery
 * @param {Endpoint | null} endpoint
 * @param {LastError | null} lastError The endpoint's, if the delivery waits for the receiver.
 */
export function verdict(delivery, endpoint, lastError) {
  const last = delivery.attempts.at(-1);
  switch (delivery.state) {
    case "pending":
      return waiting(delivery, endpoint, lastError);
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
        whyNoRetry(delivery, endpoint) ??
          `There is no next try unless ${isAdmin() ? "you retry" : "someone retries it"}.`,
      ]);
    }
  }
}
