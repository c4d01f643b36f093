// Unpacks the released commit into a folder, and lists its scenarios there for ctest.
//
//   node tests/released/prepare.js FOLDER BINARY
//
// The whole commit is unpacked, because its scenarios also read its manual, its alert rules and its fixtures.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { findChromium } from "../e2e/support/chromium.js";
import { EXEMPTIONS, RELEASED_COMMIT, RUN_ALONE } from "./release.js";

/**
 * @typedef {object} Exemption
 * @property {string} file The path in the released commit.
 * @property {string} reason
 * @property {string} released Text that stands exactly once in the file.
 * @property {string} today What runs in its place.
 */

const CHECKOUT = fileURLToPath(new URL("../..", import.meta.url));

/** @param {string} message */
function giveUp(message) {
  console.error(message);
  process.exit(1);
}

/** @param {string} folder */
function unpack(folder) {
  const git = (/** @type {string[]} */ ...args) =>
    execFileSync("git", ["-C", CHECKOUT, ...args], { maxBuffer: Infinity, stdio: "pipe" });
  try {
    git("cat-file", "-e", `${RELEASED_COMMIT}^{commit}`);
  } catch {
    giveUp(
      `The released scenarios are taken from git, and there is no history here that has the commit ${RELEASED_COMMIT}.` +
        " Run this in a full clone. In a shallow one, run `git fetch --unshallow` first.",
    );
  }
  mkdirSync(folder, { recursive: true });
  execFileSync("tar", ["--extract", "--directory", folder], { input: git("archive", RELEASED_COMMIT) });
}

/**
 * @param {string} folder
 * @param {Exemption} exemption
 */
function exempt(folder, { file, reason, released, today }) {
  const parts = readFileSync(join(folder, file), "utf8").split(released);
  if (parts.length !== 2) giveUp(`${file} must have this text exactly once. Correct release.js.\n${released}`);
  writeFileSync(join(folder, file), parts.join(today));
  console.log(`Exempted in ${file}: ${reason}`);
}

/**
 * The released scenarios look for a program named chromium. Returns a folder for the PATH that has one.
 * @param {string} folder
 */
function offerChromium(folder) {
  const programs = join(folder, "bin");
  mkdirSync(programs, { recursive: true });
  if (!existsSync(join(programs, "chromium"))) symlinkSync(findChromium(), join(programs, "chromium"));
  return programs;
}

/**
 * @param {string} folder
 * @param {string} binary
 */
function listForCtest(folder, binary) {
  const scenarios = join(folder, "tests/e2e");
  const store = process.env.TEST_STORE ?? "sqlite";
  const path = offerChromium(folder) + delimiter + process.env.PATH;
  // These name their own stores, or are about SQLite's file. The released commit lists them.
  const listed = /set\(of_one_store (.*)\)/.exec(readFileSync(join(folder, "tests/CMakeLists.txt"), "utf8"));
  const passedOver = store === "sqlite" ? [] : (listed?.[1].split(" ") ?? []);

  const names = readdirSync(scenarios)
    .filter((file) => file.endsWith(".test.js"))
    .map((file) => basename(file, ".test.js"));
  const tests = names
    .filter((name) => !passedOver.includes(name))
    .map(
      (name) => `add_test(released.${name} [[${process.execPath}]] [[${join(scenarios, name)}.test.js]])
set_tests_properties(released.${name} PROPERTIES TIMEOUT 600 RUN_SERIAL ${RUN_ALONE.includes(name)}
  ENVIRONMENT [[TESTED_BINARY=${binary};TEST_STORE=${store};PATH=${path}]])\n`,
    );
  writeFileSync(join(folder, "CTestTestfile.cmake"), tests.join(""));
}

const [folder, binary] = process.argv.slice(2);
unpack(folder);
for (const exemption of EXEMPTIONS) exempt(folder, exemption);
listForCtest(folder, binary);
