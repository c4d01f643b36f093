// The first page: is all well, and if not, where?

import { WINDOWS, activityPanel, latencyChart, outcomeChart } from "./activity.js";
import { get, write } from "./api.js";
import { caller, isAdmin, isPortal } from "./caller.js";
import { deliveryTable, loadRows } from "./delivery_list.js";
import { h } from "./dom.js";
import { registerButton } from "./endpoint_form.js";
import { endpointWarnings } from "./endpoint_warnings.js";
import { count, deliveries, duration, percent, plural, relativeTime, upcomingTime } from "./format.js";
import { to } from "./links.js";
import { live } from "./live.js";
import { nodeCard, nodeName, nodeProblems } from "./nodes.js";
import { quotaCard, tenantPath } from "./quota.js";
import { badge, button, card, empty, link, pageHead, pair, stat, table, tabs, toast } from "./widgets.js";

/** @import { LaneTimes } from "./log_types.js" */
/** @import { ClusterNode, Lane, Queue, Step, Visit } from "./types.js" */

const MOST_LANES = 12;
const ABOUT = "What was sent, what waits, and what needs you.";

/**
 * @param {Step[]} steps
 * @param {"accepted" | "attempts" | "succeeded" | "failed"} name
 */
const total = (steps, name) => steps.reduce((sum, step) => sum + step[name], 0);

/** @param {Queue} queue */
function backlog({ pending, exceptions, oldest_due_at }) {
  const due = oldest_due_at ? ["Oldest due ", relativeTime(oldest_due_at)] : "Nothing is overdue";
  const advice = exceptions === 0 ? "Nothing needs you" : isAdmin() ? "Retry or dismiss them" : "Failed for good";
  return [
    stat("Backlog", count(pending), due, to("deliveries", { state: "pending" })),
    stat("Exceptions", count(exceptions), advice, to("exceptions"), exceptions > 0 ? "bad" : ""),
  ];
}

/**
 * @param {Queue} queue
 * @param {Step[]} steps
 * @param {string} window
 */
function stats(queue, steps, window) {
  const [succeeded, failed] = [total(steps, "succeeded"), total(steps, "failed")];
  const rate = percent(succeeded + failed > 0 ? succeeded / (succeeded + failed) : null);
  return h("div", "stats", [
    stat("Events accepted", count(total(steps, "accepted")), `In the last ${window}`),
    stat("Delivered in the end", rate, `${count(succeeded)} delivered, ${count(failed)} failed`),
    ...backlog(queue),
  ]);
}

/** @param {Step[]} steps */
function charts(steps) {
  const attempts = total(steps, "attempts");
  if (attempts + total(steps, "failed") === 0) {
    const advice = "Choose a longer time above, or submit an event with “hookspool send”.";
    return card("Deliveries over time", empty("overview", "Nothing was sent in this time", advice));
  }
  const mean = steps.reduce((sum, step) => sum + (step.mean_ms ?? 0) * step.attempts, 0) / (attempts || 1);
  return h("div", "halves", [
    card("Deliveries over time", outcomeChart(steps), h("small", "", plural(attempts, "attempt"))),
    card("Latency", latencyChart(steps), h("small", "", `Mean ${duration(mean)}`)),
  ]);
}

/** @param {Lane} lane */
function destination({ endpoint_id, tenant, name, origin, state }) {
  if (!endpoint_id) return pair(origin, tenant && !isPortal() ? `Callbacks of ${tenant}` : "Callbacks");
  const address = state === "deleted" ? to("deliveries", { endpoint: endpoint_id }) : to(`endpoints/${endpoint_id}`);
  return pair(link(address, name || origin || endpoint_id), name && origin);
}

/**
 * An endpoint is flushed on its own page. A lane of callbacks has no page, so its row has the button.
 * @param {Lane} lane
 */
function flushButton({ endpoint_id, tenant, origin, pending }) {
  if (endpoint_id || !tenant || pending === 0 || !isAdmin()) return null;
  const flush = async () => {
    const answer = await write("POST", `${tenantPath(tenant)}/flush-callbacks`, { origin });
    toast(`${deliveries(answer.count)} made due now.`);
  };
  const element = button("Try pending now", flush, "small");
  element.dataset.key = `flush ${tenant} ${origin}`;
  return element;
}

/** @param {Lane} lane */
function exceptionsLink({ exceptions, endpoint_id, tenant }) {
  const filter = endpoint_id || isPortal() ? { endpoint: endpoint_id } : { tenant };
  return exceptions > 0 ? link(to("exceptions", filter), count(exceptions)) : "0";
}

/**
 * What happens next in a lane. Its `next_attempt_at` says only when a delivery is due, and that is in the past for a
 * lane that may not send.
 * @param {Lane & LaneTimes} lane
 */
function nextStep({ state, pending, next_probe_at, next_start_at, next_attempt_at }) {
  if (pending === 0) return "–";
  if (state === "paused" || state === "disabled") return "when resumed";
  if (state === "suspended") return ["probe ", next_probe_at ? upcomingTime(next_probe_at) : "now"];
  const next = [next_attempt_at, next_start_at].filter(Boolean).sort().at(-1);
  return next ? ["try ", upcomingTime(next)] : "–";
}

/**
 * @param {string} title
 * @param {Lane[]} lanes
 * @param {ClusterNode[]} nodes
 */
function laneCard(title, lanes, nodes) {
  const listed = lanes.slice(0, MOST_LANES);
  const rows = table(listed, [
    { head: "Destination", look: "wide", cell: destination },
    { head: "State", cell: (lane) => badge(lane.state) },
    { head: "Pending", look: "number", cell: (lane) => count(lane.pending) },
    { head: "Exceptions", look: "number", cell: exceptionsLink },
    {
      head: "Oldest due",
      look: "minor",
      cell: (lane) => (lane.oldest_due_at ? relativeTime(lane.oldest_due_at) : "–"),
    },
    { head: "Next", cell: nextStep },
    nodes.length > 0 && { head: "Node", cell: (lane) => nodeName(nodes.find(({ id }) => id === lane.node)) },
    listed.some(flushButton) && { head: "Action", cell: flushButton },
  ]);
  return card(title, rows, lanes.length > MOST_LANES && h("small", "", `The first ${MOST_LANES} of ${lanes.length}`));
}

/**
 * @param {Queue} queue
 * @param {ClusterNode[]} nodes
 */
function lanesByHealth({ items: lanes, endpoints }, nodes = []) {
  const troubled = lanes.filter((lane) => lane.state !== "active" || lane.exceptions > 0);
  const busy = lanes.filter((lane) => !troubled.includes(lane));
  const allWell =
    endpoints.disabled > 0
      ? empty("endpoints", `${plural(endpoints.disabled, "endpoint")} disabled`, "Every other endpoint is keeping up.")
      : empty("check", "Every endpoint is keeping up", "One that fails or is paused will be listed here.");
  return [
    troubled.length > 0 ? laneCard("Endpoints in trouble", troubled, nodes) : card("Endpoints in trouble", allWell),
    busy.length > 0 && laneCard("Backlog of healthy endpoints", busy, nodes),
  ];
}

function welcome() {
  if (!isAdmin()) return h("div", "card", empty("endpoints", "No endpoints yet", "It takes an admin to register one."));
  const advice = isPortal()
    ? "Register the URL of your receiver, choose its events, and send it a test event."
    : "Register the URL of a receiver, send it a test event, and then point your producer at hookspool.";
  return h("div", "card", empty("endpoints", "Start with an endpoint", advice, registerButton()));
}

/** @param {AbortSignal} signal */
async function portalOverview(signal) {
  const tenant = tenantPath(caller()?.tenant ?? "");
  const activity = activityPanel(`${tenant}/activity`, signal);
  const load = () =>
    Promise.all([
      get("v1/queue", { limit: 1000 }),
      loadRows("v1/deliveries", { limit: 8 }),
      get("v1/endpoints", { limit: 1 }),
      get(tenant),
    ]);
  const body = await live(signal, load, ([queue, { items: rows }, endpoints, { quota }]) => [
    ...endpointWarnings(queue),
    h("div", "stats", backlog(queue)),
    ...(endpoints.items.length + rows.length === 0 ? [welcome()] : [...lanesByHealth(queue), activity]),
    rows.length > 0 && card("Recent deliveries", deliveryTable(rows), link(to("deliveries"), "See all")),
    quota && quotaCard(quota),
  ]);
  return [pageHead("Overview", { about: ABOUT }), body];
}

/** @param {Visit} visit */
export async function overviewPage({ query, signal }) {
  if (isPortal()) return portalOverview(signal);
  const window = WINDOWS.includes(query.window) ? query.window : "24h";
  const choices = WINDOWS.map((label) => ({ label, href: to("", { window: label }), current: label === window }));
  /** @returns {Promise<[Queue, {items: Step[]}, {items: unknown[]}, {items: ClusterNode[]}]>} */
  const load = () =>
    Promise.all([
      get("v1/queue", { limit: 1000 }),
      get("v1/activity", { window }),
      get("v1/endpoints", { limit: 1 }),
      get("v1/nodes"),
    ]);
  const body = await live(signal, load, ([queue, { items: steps }, endpoints, { items: nodes }]) => {
    const isNew = endpoints.items.length + queue.items.length + total(steps, "attempts") === 0;
    return [
      ...nodeProblems(nodes),
      ...endpointWarnings(queue),
      stats(queue, steps, window),
      ...(isNew ? [welcome()] : [charts(steps), ...lanesByHealth(queue, nodes)]),
      nodes.length > 0 && nodeCard(nodes),
    ];
  });
  return [pageHead("Overview", { about: ABOUT, actions: tabs(choices) }), body];
}
