// Exceptions by destination and cause, and what can be done to a whole group.

import { write } from "./api.js";
import { isAdmin, isPortal } from "./caller.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { count, deliveries, relativeTime } from "./format.js";
import { to } from "./links.js";
import { adviceOnCause } from "./verdict.js";
import { button, link, toast } from "./widgets.js";

/** @import { ExceptionGroup } from "./log_types.js" */

const ORPHANED = "These cannot be retried. To send their events, replay the missing ones of another endpoint.";

const ACTIONS = {
  retry: {
    verb: "Retry",
    done: "Retrying",
    effect: "They are sent again now, to the destination as it is now. Mend the cause first.",
  },
  dismiss: {
    verb: "Dismiss",
    done: "Dismissed",
    effect: "They leave this list and are not sent. They stay in the log as failed, where each can still be retried.",
  },
};

/** @param {ExceptionGroup} group */
function destinationName({ endpoint_id, name, origin }) {
  if (endpoint_id) return name || origin || "Deleted endpoint";
  return origin ? `Callbacks to ${origin}` : "Callbacks";
}

/**
 * @param {ExceptionGroup} group
 * @param {keyof typeof ACTIONS} action
 */
function confirmAction(group, action) {
  const { verb, done, effect } = ACTIONS[action];
  ask({
    title: `${verb} ${deliveries(group.count)}?`,
    verb,
    content: [h("p", "", h("strong", "", destinationName(group)), `: ${group.summary}`), h("p", "muted", effect)],
    async submit() {
      /** @type {{count: number, skipped: number}} */
      const answer = await write("POST", `v1/exception-groups/${encodeURIComponent(group.id)}/${action}`);
      if (answer.count > 0 || answer.skipped === 0) toast(`${done} ${deliveries(answer.count)}.`);
      if (answer.skipped > 0) {
        const reason = "An erased event, or a deleted endpoint's delivery, can only be dismissed.";
        toast(`Could not ${action} ${deliveries(answer.skipped)}. ${reason}`, "bad");
      }
    },
  });
}

/**
 * @param {ExceptionGroup} group
 * @param {keyof typeof ACTIONS} action
 */
function actionButton(group, action) {
  const element = button(`${ACTIONS[action].verb} all`, () => confirmAction(group, action));
  element.dataset.key = `${action} ${group.id}`;
  return element;
}

/**
 * @param {ExceptionGroup} group
 * @param {boolean} [isOpen] Whether its deliveries are listed below it.
 */
export function groupSummary(group, isOpen = false) {
  const { id, tenant, endpoint_id, summary, oldest_at, newest_at } = group;
  const name = destinationName(group);
  const address = to("exceptions", { group: id, endpoint: endpoint_id, tenant: isPortal() ? null : tenant });
  const times =
    group.count > 1
      ? ["oldest ", relativeTime(oldest_at), ", newest ", relativeTime(newest_at)]
      : [relativeTime(newest_at)];
  const isThere = endpoint_id && (group.name || group.origin);
  const isOrphaned = endpoint_id && !isThere;
  const advice = isOrphaned ? ORPHANED : adviceOnCause(group.cause);
  return h("div", { class: "group", role: "group", "aria-label": `${name}: ${summary}` }, [
    h("strong", "group-size bad", count(group.count)),
    h("div", "group-words", [
      h("h2", "", isOpen ? summary : link(address, summary)),
      h(
        "small",
        "",
        isThere ? link(to(`endpoints/${endpoint_id}`), name) : name,
        !isPortal() && ` · ${tenant}`,
        " · ",
        times,
      ),
      advice && h("p", "muted", advice),
    ]),
    isAdmin() && h("div", "actions", actionButton(group, "dismiss"), !isOrphaned && actionButton(group, "retry")),
  ]);
}
