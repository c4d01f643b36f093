// The filters above the lists of events, deliveries and exceptions.

import { isPortal } from "./caller.js";
import { field } from "./dialog.js";
import { h } from "./dom.js";
import { endpointPicker } from "./endpoint_picker.js";
import { go, to } from "./links.js";
import { link } from "./widgets.js";

const FILTERS = ["search", "reference", "type", "tenant", "endpoint", "event", "since", "until"];

export const NO_MATCH = "Check the spelling, widen the dates, or clear the filters. In a type, * stands for any text.";

/** @param {Record<string, string>} query */
export const hasFilters = (query) => FILTERS.some((name) => query[name]);

/**
 * A field for the first or the last day of a range, in the user's zone. The address holds instants, so that a shared
 * link lists the same records in every zone. `until` is exclusive, and so is the midnight after the last day.
 * @param {string | undefined} instant
 * @param {boolean} isLast
 */
function dayField(instant, isLast) {
  const time = new Date(Date.parse(instant ?? "") - Number(isLast));
  const day = new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toJSON()?.slice(0, 10) ?? "";
  const input = h("input", { type: "date", value: day, max: "9998-12-31" });
  function value() {
    if (input.value === day) return instant;
    const midnight = new Date(`${input.value}T00:00`);
    midnight.setDate(midnight.getDate() + Number(isLast));
    return midnight.toJSON();
  }
  return { input, value };
}

/**
 * @param {string} path
 * @param {Record<string, string>} query
 * @param {{byEndpoint?: boolean}} [options]
 */
export async function logFilters(path, query, { byEndpoint = true } = {}) {
  /** @type {(name: string, placeholder: string) => HTMLInputElement} */
  const text = (name, placeholder) =>
    h("input", { name, value: query[name], placeholder, spellcheck: "false", autocomplete: "off" });
  const [search, type, tenant] = [
    text("search", "Any part of it"),
    text("type", "Such as order.*"),
    text("tenant", "Any"),
  ];
  const [since, until] = [dayField(query.since, false), dayField(query.until, true)];
  const picker = byEndpoint ? await endpointPicker(query, () => form.requestSubmit()) : null;
  since.input.addEventListener("input", () => (until.input.min = since.input.value));

  /** @param {Event} event */
  async function submit(event) {
    event.preventDefault();
    const endpoint = await picker?.value();
    if (endpoint === null) return;
    const typed = Object.fromEntries([search, type, tenant].map(({ name, value }) => [name, value.trim()]));
    go(to(path, { ...query, ...typed, endpoint, since: since.value(), until: until.value(), cursor: null }));
  }

  // On a phone the fields would fill the first screen, so all but the first are folded away until they are in use.
  const isInUse = ["type", "tenant", "endpoint", "since", "until"].some((name) => query[name]);
  const more = h("button", { type: "button", class: "unfold", "aria-expanded": String(isInUse) }, "More filters");
  more.addEventListener("click", () => (more.ariaExpanded = String(more.ariaExpanded === "false")));

  const unfiltered = Object.fromEntries(
    Object.entries(query).filter(([name]) => ![...FILTERS, "cursor"].includes(name)),
  );
  const form = h("form", { class: "log-filters", "aria-label": "Filters", submit }, [
    field("Reference", search),
    field("Event type", type),
    !isPortal() && field("Tenant", tenant),
    picker && h("div", "picker", field("Endpoint", picker.input), picker.popup),
    field("From", since.input),
    field("To", until.input),
    h("div", "actions", h("button", "", "Filter"), more, hasFilters(query) && link(to(path, unfiltered), "Clear")),
  ]);
  return form;
}
