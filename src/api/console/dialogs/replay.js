// Sends an endpoint's past events again.

import { write } from "./api.js";
import { ask, field, select } from "./dialog.js";
import { fill, h } from "./dom.js";
import { deliveries, plural } from "./format.js";
import { toast } from "./widgets.js";

const WHICH = {
  failed: "Failed deliveries, dismissed ones too",
  missing: "Events that it has no delivery of",
  all: "Everything, even what was delivered",
};
const EVENTS_A_CALL = 1000;
const DAY_MS = 86_400_000;

/**
 * The date in local time, in the format of a datetime-local input.
 * @param {Date} date
 */
const localText = (date) => new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);

/** @param {string} local */
const instant = (local) => (local ? new Date(local).toISOString() : null);

/** @param {string} id The endpoint's id. */
export function replay(id) {
  const progress = h("p", { class: "notice info", role: "status" });
  const yesterday = localText(new Date(Date.now() - DAY_MS));
  const form = ask({
    title: "Replay events",
    verb: "Replay",
    otherVerb: "Count first",
    content: [
      field("Send", select("which", WHICH), "Deliveries keep their ids, so a receiver may drop repeats."),
      h("div", "field-grid", [
        field(
          "From",
          h("input", { name: "since", type: "datetime-local", value: yesterday, required: true }),
          "In your time zone.",
        ),
        field("Until", h("input", { name: "until", type: "datetime-local" }), "If empty, up to the present."),
      ]),
      progress,
    ],
    async submit({ which, since, until, other }, closed) {
      const dry_run = Boolean(other);
      const request = { which, since: instant(since), until: instant(until), dry_run, limit: EVENTS_A_CALL };
      let [count, scanned, cursor] = [0, 0, null];
      do {
        /** @type {{count: number, scanned: number, next_cursor: any}} */
        const step = await write("POST", `v1/endpoints/${id}/replay`, { ...request, cursor });
        count += step.count;
        scanned += step.scanned;
        cursor = step.next_cursor;
        const found = `${deliveries(count)} ${dry_run ? "would be sent" : "queued"}`;
        fill(progress, `${found}, from ${plural(scanned, "event")}${cursor ? " so far…" : "."}`);
      } while (cursor && !closed.aborted);

      if (dry_run) return false;
      toast(`${cursor ? "Stopped after queueing" : "Replaying"} ${deliveries(count)}.`);
    },
  });
  // A count must not stand beside a choice that it was not made for.
  form.addEventListener("input", () => fill(progress));
}
