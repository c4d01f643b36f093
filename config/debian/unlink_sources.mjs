// Rewrites the links of the packaged manual that lead to source files, which the package does not have.
// Each becomes plain text with the file's path. A link that is dead in the checkout too stays as it is,
// so that the package's test finds it.
//
//   node unlink_sources.mjs CHECKOUT MANUAL PAGE...
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";

const [checkout, manual, ...pages] = process.argv.slice(2);

// An image is left alone, because the package must have every picture.
const LINK = /(?<!!)\[([^[\]]*)\]\(([^)#:]+)(?:#[^)]*)?\)/g;

for (const page of pages) {
  const text = readFileSync(page, "utf8").replace(LINK, (link, label, target) => {
    const path = relative(manual, join(dirname(page), target));
    if (existsSync(join(manual, path)) || !existsSync(join(checkout, path))) return link;
    return label.replaceAll("`", "") === path ? `\`${path}\`` : `${label} (\`${path}\` in the source)`;
  });
  writeFileSync(page, text);
}
