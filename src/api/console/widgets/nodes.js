// The nodes of a cluster.

import { count, relativeTime } from "./format.js";
import { badge, card, notice, pair, table } from "./widgets.js";

/** @import { ClusterNode } from "./types.js" */

/** @param {ClusterNode | undefined} node */
export const nodeName = (node) => (node ? `${node.host}, pid ${node.pid}` : "–");

/** @param {ClusterNode[]} nodes */
export function nodeCard(nodes) {
  const rows = table(nodes, [
    { head: "Node", look: "wide", cell: (node) => pair(nodeName(node) + (node.is_self ? " (this one)" : ""), node.id) },
    { head: "State", cell: (node) => badge(node.state) },
    { head: "Version", cell: (node) => node.version },
    { head: "Slots", look: "number", cell: (node) => count(node.slots) },
    { head: "Busy lanes", look: "number", cell: (node) => count(node.lanes) },
    { head: "Pending", look: "number", cell: (node) => count(node.pending) },
    { head: "Started", cell: (node) => relativeTime(node.started_at) },
  ]);
  return card("Nodes", rows);
}

/**
 * One notice for each node that is running but cannot send.
 * @param {ClusterNode[]} nodes
 */
export function nodeProblems(nodes) {
  const failing = nodes.filter(({ state }) => state === "failing");
  return failing.map((node) => notice("bad", `The node on ${nodeName(node)} cannot send`, node.problem));
}
