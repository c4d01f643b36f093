// Says what a pending delivery waits for. The daemon gives the reason as a sentence, and these are its short forms.

import { upcomingTime } from "./format.js";

/** @import { Waiting, WaitingFor } from "./log_types.js" */

/** @type {Record<WaitingFor, {title: string, tone: "warn" | "info", end: string}>} `end` names `waiting_until`. */
const WAITS = {
  retry: { title: "Waiting for another attempt", tone: "warn", end: "Next try" },
  resume: { title: "Waiting for the endpoint to be resumed", tone: "warn", end: "Next try" },
  receiver: { title: "Waiting for the receiver", tone: "warn", end: "Earliest try" },
  rate_limit: { title: "Waiting for the rate limit", tone: "info", end: "Earliest try" },
  order: { title: "Waiting for an earlier delivery", tone: "info", end: "Earliest try" },
  deliver_at: { title: "Waiting for its scheduled time", tone: "info", end: "Due" },
  turn: { title: "Waiting for its turn", tone: "info", end: "Due" },
};

/** @param {Waiting} delivery */
export const waitOf = ({ waiting_for }) => WAITS[waiting_for ?? "turn"];

/**
 * Such as "Next try in 5 min", or null if nobody can know when the wait ends.
 * @param {Waiting} delivery
 */
export const waitEnd = (delivery) =>
  delivery.waiting_until ? [`${waitOf(delivery).end} `, upcomingTime(delivery.waiting_until)] : null;
