import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CHECKOUT, output } from "./program.js";

/** The code blocks of a page of the manual that are in `language`, each with the heading above it. */
export function codeBlocks(page, language) {
  const text = readFileSync(join(CHECKOUT, "docs", page), "utf8");
  const blocks = [];
  let heading;
  for (const [, title, tag, code] of text.matchAll(/^#+ (.*)$|^```(\w+)\n([^]*?)\n```$/gm)) {
    heading = title ?? heading;
    if (tag === language) blocks.push({ heading, code });
  }
  return blocks;
}

const PYTHON_DRIVER = `
import json, sys
profile, secret, path, headers, body = json.loads(sys.argv[1])
print(json.dumps(verify(profile, secret, path, headers, bytes.fromhex(body))))`;

/** The manual's verifiers, as a receiver would paste them. Each takes a receiver's request. */
export async function manualVerifiers(world) {
  const [js, python] = ["js", "python"].map((language) => codeBlocks("profiles.md", language)[0].code);
  const { verify } = await import(`data:text/javascript,${encodeURIComponent(js)}`);
  const script = join(world.folder(), "receiver.py");
  writeFileSync(script, python + PYTHON_DRIVER);
  const pathOf = (target) => target.split("?")[0];
  return {
    js: (profile, secret, { target, headers, body }) =>
      verify(profile, secret, pathOf(target), headers, Buffer.from(body)),
    async python(profile, secret, { target, headers, body }) {
      const request = [profile, secret, pathOf(target), headers, Buffer.from(body).toString("hex")];
      return JSON.parse(await output(world, ["/usr/bin/python3", script, JSON.stringify(request)]));
    },
  };
}
