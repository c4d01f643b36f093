import { existsSync, readFileSync, readdirSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";

const FENCED_CODE = /^ *```[^]*?^ *```$/gm;
const CODE_SPAN = /`[^`]*`/g;
/** The three ways to name a target: `[text](target)`, a line `[label]: target`, and an HTML attribute. */
const TARGETS = [/\]\(([^)\s]+)[^)]*\)/g, /^\[[^\]]+\]: +(\S+)/gm, /<[^>]*\b(?:href|src)="([^"]+)"/g];

/** The Markdown files in `folder` and below it, as paths from `root`. */
export function pagesIn(root, folder = ".") {
  return readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return pagesIn(root, path);
    return path.endsWith(".md") ? [path] : [];
  });
}

const proseOf = (file) => readFileSync(file, "utf8").replace(FENCED_CODE, "");

/** The anchors that GitHub gives to the headings of a page. A heading that comes again gets a number. */
function anchorsOf(file) {
  const anchors = new Set();
  for (const [, heading] of proseOf(file).matchAll(/^#+ (.*)$/gm)) {
    const plain = heading.toLowerCase().replace(/\]\([^)]*\)|[^\p{L}\p{N}_ -]/gu, "");
    const name = plain.replaceAll(" ", "-");
    let anchor = name;
    for (let count = 1; anchors.has(anchor); count++) anchor = `${name}-${count}`;
    anchors.add(anchor);
  }
  return anchors;
}

function isAlive(root, page, target) {
  const [path, anchor] = target.split("#").map(decodeURIComponent);
  const file = path ? resolve(dirname(page), path) : page;
  if (relative(root, file).startsWith("..") || !existsSync(file)) return false;
  return anchor === undefined || (file.endsWith(".md") && anchorsOf(file).has(anchor));
}

/**
 * The links and images of `pages` that lead to no file under `root`, or to no heading of that file.
 * Each is given as "page: target". Links to other hosts are not followed.
 */
export function deadLinks(root, pages) {
  return pages.flatMap((page) => {
    const file = resolve(root, page);
    const text = proseOf(file).replace(CODE_SPAN, "");
    return TARGETS.flatMap((pattern) => [...text.matchAll(pattern)].map(([, target]) => target))
      .filter((target) => !/^[a-z]+:/.test(target) && !isAlive(root, file, target))
      .map((target) => `${page}: ${target}`);
  });
}
