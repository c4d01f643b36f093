// The manual's guides, followed step by step on the built binary.
import assert from "node:assert/strict";
import { test } from "node:test";
import { followGuide, matches } from "../support/guide.js";
import { pagesIn } from "../support/links.js";
import { CHECKOUT } from "../support/program.js";
import { scenario } from "../support/scenario.js";

for (const page of pagesIn(CHECKOUT, "docs/guides")) {
  scenario(`each step of ${page} prints what the guide says`, (world) => followGuide(world, page));
}

test("output matches only where the guide's own words are all there", () => {
  assert.ok(matches("id  evt_1\ntenant  acme\nstate    failed\n", "id evt_…\n…\nstate failed"));
  assert.ok(matches("", ""));
  assert.ok(!matches("id  evt_1\nstate  pending\n", "…\nstate failed\n…"));
  assert.ok(!matches("id  evt_1\nA warning.\n", "id evt_…"));
  assert.ok(!matches("An error.\n", ""));
  assert.ok(!matches("19x90\n", "19.90"));
});
