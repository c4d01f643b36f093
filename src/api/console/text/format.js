// Numbers and times, for people.

import { h } from "./dom.js";

/** @param {number} number */
export const count = (number) => number.toLocaleString("en");

/**
 * @param {number} number
 * @param {string} one
 */
export const plural = (number, one, many = `${one}s`) => `${count(number)} ${number === 1 ? one : many}`;

/** @param {number} number */
export const deliveries = (number) => plural(number, "delivery", "deliveries");

/**
 * It is rounded down, so that 100% means that none failed.
 * @param {number | null | undefined} share From 0 to 1.
 */
export const percent = (share) => (typeof share === "number" ? `${Math.floor(share * 1000 + 1e-9) / 10}%` : "–");

/** @param {string} word */
export const capital = (word) => word.charAt(0).toUpperCase() + word.slice(1);

/** @param {number} ms */
export function duration(ms) {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  if (ms < 60_000) return `${Number((ms / 1000).toFixed(ms < 10_000 ? 1 : 0))} s`;
  if (ms < 3_600_000) return `${Math.round(ms / 60_000)} min`;
  if (ms < 172_800_000) return `${Math.round(ms / 3_600_000)} h`;
  return `${Math.round(ms / 86_400_000)} days`;
}

/**
 * @param {string} time
 * @param {boolean} isUpcoming
 */
function fromNow(time, isUpcoming) {
  const ahead = Date.parse(time) - Date.now();
  if (isUpcoming && ahead <= 0) return "now";
  if (Math.abs(ahead) < 5000) return ahead > 0 ? "in a moment" : "just now";
  const span = duration(Math.round(Math.abs(ahead) / 1000) * 1000);
  return ahead > 0 ? `in ${span}` : `${span} ago`;
}

// The time zone is shown, because a time is often read out to a customer in another zone.
const EXACT = new Intl.DateTimeFormat(undefined, {
  year: "numeric",
  month: "short",
  day: "numeric",
  hour: "2-digit",
  minute: "2-digit",
  second: "2-digit",
  hourCycle: "h23",
  timeZoneName: "short",
});

/** @param {string} time */
export const exactTime = (time) => h("time", { datetime: time, title: time }, EXACT.format(new Date(time)));

/** @param {string} time */
export function relativeTime(time, isUpcoming = false) {
  const look = isUpcoming ? "relative upcoming" : "relative";
  return h("time", { class: look, datetime: time, title: EXACT.format(new Date(time)) }, fromNow(time, isUpcoming));
}

/**
 * The time of something that has yet to happen. Once it has passed, it reads "now", and never "2 min ago".
 * @param {string} time
 */
export const upcomingTime = (time) => relativeTime(time, true);

export function refreshTimes() {
  for (const time of document.querySelectorAll("time.relative")) {
    const text = fromNow(time.getAttribute("datetime") ?? "", time.classList.contains("upcoming"));
    if (time.textContent !== text) time.textContent = text;
  }
}
