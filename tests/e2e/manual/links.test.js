// The manual's links in the checkout. package.test.js checks those of the packaged manual.
import assert from "node:assert/strict";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { deadLinks, pagesIn } from "../support/links.js";
import { CHECKOUT } from "../support/program.js";
import { scenario } from "../support/scenario.js";

const PAGES = ["README.md", "bench/README.md", ...pagesIn(CHECKOUT, "docs")];
const read = (page) => readFileSync(join(CHECKOUT, page), "utf8");

test("no link or image of the manual is dead", () => {
  assert.deepEqual(deadLinks(CHECKOUT, PAGES), []);
});

test("the README links to every page", () => {
  const unlisted = PAGES.filter((page) => page !== "README.md" && !read("README.md").includes(`](${page})`));
  assert.deepEqual(unlisted, []);
});

test("every scenario that the manual says to run exists", () => {
  const gone = PAGES.flatMap((page) =>
    (read(page).match(/(?<=node\s)tests\/[\w/]+\.test\.js/g) ?? [])
      .filter((file) => !existsSync(join(CHECKOUT, file)))
      .map((file) => `${page}: ${file}`),
  );
  assert.deepEqual(gone, []);
});

scenario("each kind of dead link is found, and no living one is reported", async (world) => {
  const root = join(world.folder(), "manual");
  mkdirSync(join(root, "docs"), { recursive: true });
  writeFileSync(join(root, "../outside.md"), "");
  writeFileSync(join(root, "docs/chart.svg"), "");
  writeFileSync(join(root, "docs/api.md"), "# API\n## `POST /v1/events`\n## API\n```sh\n# Comment\n```\n");
  writeFileSync(
    join(root, "README.md"),
    `# A tenant's key
[page](docs/api.md) [folder](docs) [route](docs/api.md#post-v1events) [again](docs/api.md#api-1)
[here](#a-tenants-key) ![chart](docs/chart.svg) [web](https://shop.example/none) \`[code](none.md)\`

[page](docs/none.md) [heading](docs/api.md#none) [comment](docs/api.md#comment) [here](#api) [on two
lines](wrapped.md) ![picture](docs/none.png) [outside](../outside.md) <img src="none.svg">

[label]: labelled.md
`,
  );
  const dead = ["docs/none.md", "docs/api.md#none", "docs/api.md#comment", "#api", "wrapped.md", "docs/none.png"];
  assert.deepEqual(
    deadLinks(root, pagesIn(root)),
    [...dead, "../outside.md", "labelled.md", "none.svg"].map((target) => `README.md: ${target}`),
  );
});
