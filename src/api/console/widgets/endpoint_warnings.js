// The endpoints that need a person, whether or not they have a backlog.

import { isPortal } from "./caller.js";
import { count, plural, relativeTime } from "./format.js";
import { to } from "./links.js";
import { link, notice } from "./widgets.js";

/** @import { EndpointBrief, Queue } from "./types.js" */

/** @param {EndpointBrief} endpoint */
const endpointLink = ({ endpoint_id, name, origin }) => link(to(`endpoints/${endpoint_id}`), name || origin);

/**
 * @param {number} total
 * @param {unknown[]} listed
 */
const rest = (total, listed) => total > listed.length && `And ${count(total - listed.length)} more.`;

/** @param {Queue} queue */
export function endpointWarnings({ endpoints }) {
  const { auto_disabled, first_auto_disabled, expiring_certificates, first_expiring } = endpoints;
  return [
    auto_disabled > 0 &&
      notice(
        "bad",
        `${isPortal() ? "We have" : "hookspool has"} disabled ${plural(auto_disabled, "endpoint")}`,
        "A disabled endpoint gets no deliveries for new events. Resume it, and then replay its missing events.",
        ...first_auto_disabled.map((endpoint) => [endpointLink(endpoint), `: ${endpoint.disabled_reason}`]),
        rest(auto_disabled, first_auto_disabled),
      ),
    expiring_certificates > 0 &&
      notice(
        "warn",
        `Renew the client certificate of ${plural(expiring_certificates, "endpoint")}`,
        ...first_expiring.map((endpoint) => [
          endpointLink(endpoint),
          `: ${endpoint.subject} ${Date.parse(endpoint.expires_at) < Date.now() ? "expired" : "expires"} `,
          relativeTime(endpoint.expires_at),
        ]),
        rest(expiring_certificates, first_expiring),
      ),
  ];
}
