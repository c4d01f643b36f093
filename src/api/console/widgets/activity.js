// How well deliveries have gone lately: success rate, latency and their charts.

import { get, messageOf } from "./api.js";
import { chart } from "./chart.js";
import { fill, h } from "./dom.js";
import { count, duration, percent, plural } from "./format.js";
import { live, refresh } from "./live.js";
import { card, empty } from "./widgets.js";

/** @import { Activity } from "./log_types.js" */
/** @import { Step } from "./types.js" */

export const WINDOWS = ["1h", "24h", "7d", "30d"];
const PACE_MS = 15_000;

/** @param {Step[]} steps */
export const outcomeChart = (steps) =>
  chart({
    name: "Deliveries over time",
    kind: "bars",
    steps,
    format: count,
    series: [
      { name: "Succeeded", tone: "good", value: (step) => step.succeeded },
      {
        name: "Other attempts",
        tone: "warn",
        value: (step) => Math.max(step.attempts - step.succeeded - step.failed, 0),
      },
      { name: "Failed", tone: "bad", value: (step) => step.failed },
    ],
  });

/** @param {Step[]} steps */
export const latencyChart = (steps) =>
  chart({
    name: "Latency",
    kind: "lines",
    steps,
    format: duration,
    series: [
      { name: "Slowest", tone: "plain", value: (step) => step.max_ms },
      { name: "Mean", tone: "info", value: (step) => step.mean_ms },
    ],
  });

/**
 * @param {string} name
 * @param {string} value
 * @param {string} remark
 */
const figure = (name, value, remark) =>
  h("div", "stat", h("span", "muted", name), h("strong", "", value), h("small", "", remark));

/** @param {Activity} activity */
function draw({ items: steps, totals }) {
  const { attempts, failed_attempts, succeeded, failed, success_rate, mean_ms, max_ms } = totals;
  if (attempts + failed === 0) return empty("overview", "Nothing was sent in this time");
  return [
    h("div", "figures", [
      figure(
        "Success rate",
        percent(success_rate),
        `${count(failed_attempts)} of ${plural(attempts, "attempt")} failed`,
      ),
      figure("Delivered", count(succeeded), `${count(failed)} failed for good`),
      figure(
        "Mean latency",
        mean_ms === null ? "–" : duration(mean_ms),
        max_ms === null ? "" : `Slowest ${duration(max_ms)}`,
      ),
    ]),
    h("div", "halves", outcomeChart(steps), latencyChart(steps)),
  ];
}

/**
 * A card that loads itself and keeps itself up to date. Make it once for a visit, and not at each redraw of the page,
 * so that it keeps the window that the user has chosen.
 * @param {string} path Such as `v1/endpoints/ep_1/activity`.
 * @param {AbortSignal} signal
 */
export function activityPanel(path, signal) {
  let chosen = "24h";
  const buttons = WINDOWS.map((window) => h("button", { type: "button", click: () => choose(window) }, window));
  function mark() {
    for (const each of buttons) each.ariaPressed = String(each.textContent === chosen);
  }
  /** @param {string} window */
  function choose(window) {
    chosen = window;
    mark();
    refresh();
  }
  mark();

  // A failure is drawn like an answer, so that it spoils only this card, and the next look can mend it.
  /** @returns {Promise<Activity | string>} */
  const load = () => get(path, { window: chosen }).catch(messageOf);
  const body = h("div", "activity", h("p", "padded muted", "Loading…"));
  live(
    signal,
    load,
    (answer) => (typeof answer === "string" ? empty("alert", "The activity did not load", answer) : draw(answer)),
    () => PACE_MS,
  ).then((node) => fill(body, node));
  return card("Activity", body, h("div", { class: "switch", role: "group", "aria-label": "Window" }, buttons));
}
