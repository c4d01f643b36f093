// The Debian package, made from the tested binary. Nothing is installed outside the test's folders.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";
import { deadLinks, pagesIn } from "../support/links.js";
import { BINARY, CHECKOUT, output, run } from "../support/program.js";
import { inWorld } from "../support/scenario.js";

/** For a program that can take longer than `output` waits. */
async function patiently([command, ...args], env) {
  const { stdout } = await promisify(execFile)(command, args, { env: { PATH: process.env.PATH, ...env } }).catch(
    (error) => assert.fail(error.message + error.stdout),
  );
  return stdout;
}

const checks = {
  async "lintian finds no errors"(world, { deb }) {
    assert.doesNotMatch(await patiently(["lintian", "--fail-on", "error", deb]), /^E:|groff-message/m);
  },

  async "it depends on its libraries, the CA certificates and the time zones"(world, { deb }) {
    const depends = (await output(world, ["dpkg-deb", "--field", deb, "Depends"])).split(",");
    const names = depends.map((entry) => entry.trim().split(" ")[0]);
    for (const name of ["libssl3", "libsqlite3-0", "ca-certificates", "tzdata"]) assert.ok(names.includes(name), name);
  },

  async "its binary runs the demo away from the checkout"(world, { root }) {
    assert.match(await output(world, [`${root}/usr/bin/hookspool`, "demo"], { cwd: "/" }), /ERP-12345 +succeeded/);
  },

  async "its unit starts its binary with its settings"(world, { root }) {
    const unit = readFileSync(`${root}/lib/systemd/system/hookspool.service`, "utf8");
    assert.match(unit, /^ExecStart=\/usr\/bin\/hookspool serve --config \/etc\/hookspool\/hookspool.toml$/m);
    const verify = ["systemd-analyze", "verify", `--root=${root}`, "--recursive-errors=no"];
    const { status, stderr } = await run(world, [...verify, `${root}/lib/systemd/system/hookspool.service`]);
    assert.deepEqual([status, stderr], [0, ""]);
  },

  async "its manual has the README and every page, and no dead link"(world, { root }) {
    const manual = `${root}/usr/share/doc/hookspool`;
    const pages = pagesIn(manual);
    assert.deepEqual(pages.sort(), ["README.md", "bench/README.md", ...pagesIn(CHECKOUT, "docs")].sort());
    assert.deepEqual(deadLinks(manual, pages), []);
  },

  async "its manual keeps its pictures and links, and names the source files that it lacks"(world, { root }) {
    const read = (page) => readFileSync(`${root}/usr/share/doc/hookspool/${page}`, "utf8");
    for (const page of ["docs/concepts.md", "docs/performance.md", "docs/service.md"]) {
      assert.equal(read(page), readFileSync(join(CHECKOUT, page), "utf8"), page);
    }
    assert.ok(read("bench/README.md").includes("trials.mjs (`bench/trials.mjs` in the source)"));
  },

  async "the man page has every command, and the flags of serve"(world, { root }) {
    const page = await output(world, ["man", "--local-file", `${root}/usr/share/man/man1/hookspool.1.gz`]);
    const commands = (await output(world, [BINARY, "--help"])).split("Subcommands:\n")[1].split("\n\n")[0];
    for (const name of [...commands.match(/(?<=^ {2})\w[\w-]*/gm), "profile preview"]) {
      assert.match(page, new RegExp(`^ {3}hookspool ${name}$`, "m"));
    }
    for (const flag of (await output(world, [BINARY, "serve", "--help"])).match(/(?<=^ {2})--[\w-]+/gm)) {
      assert.match(page, new RegExp(`^ {7}${flag}( |$)`, "m"));
    }
    assert.ok(page.includes(`--data '{"total": 19.90}'`), "An example can be pasted.");
  },

  async "bash completes commands, flags and paths"(world, { root }) {
    const cwd = world.folder();
    mkdirSync(join(cwd, "spool"));
    writeFileSync(join(cwd, "settings.toml"), "");
    const script = `source "$0"; COMP_WORDS=(hookspool "$@"); COMP_CWORD=$#
      _hookspool hookspool "\${COMP_WORDS[-1]}" "\${COMP_WORDS[-2]}"; printf '%s\\n' "\${COMPREPLY[@]}" | sort | xargs`;
    const file = `${root}/usr/share/bash-completion/completions/hookspool`;
    for (const [typed, offered] of [
      ["ser", "serve"],
      ["profile pre", "preview"],
      ["profile preview --key", "--key-id"],
      ["serve --allow-http --data", "--data-dir --database"],
      ["serve --data-dir s", "spool"],
      ["serve --config = s", "settings.toml spool"],
      ["serve --listen s", ""],
      ["verify se", "settings.toml"],
    ]) {
      assert.equal((await output(world, ["bash", "-c", script, file, ...typed.split(" ")], { cwd })).trim(), offered);
    }
  },

  async "zsh completes a command and its flag"(world, { root }) {
    // Completion works only at a terminal. Each prompt's line is completed, and then printed in place of being run.
    const script = `zmodload zsh/zpty; zpty shell zsh -f
      zpty -w shell "fpath=($0 \\$fpath); autoload compinit; compinit -u -D; hookspool() { print -r \\"<\\$*>\\"; exit }"
      zpty -w shell $'hookspool prof\\tpre\\t--key\\tx'; zpty -r shell`;
    const printed = await output(world, ["zsh", "-fc", script, `${root}/usr/share/zsh/vendor-completions`]);
    assert.match(printed, /<profile preview --key-id=x>/);
  },

  async "an upgrade keeps changed settings, and a purge keeps the data"(world, { deb }) {
    const root = world.folder();
    for (const folder of ["var/lib/dpkg", "var/lib/hookspool"]) mkdirSync(join(root, folder), { recursive: true });
    const dpkg = (...args) =>
      patiently(
        ["dpkg", `--root=${root}`, "--log=/dev/null", "--force-not-root,script-chrootless,depends", ...args],
        // dpkg wants to find ldconfig.
        { PATH: `${process.env.PATH}:/usr/sbin:/sbin` },
      );
    const [settings, data] = [`${root}/etc/hookspool/hookspool.toml`, `${root}/var/lib/hookspool/hookspool.db`];

    await dpkg("--install", deb);
    writeFileSync(data, "events");
    appendFileSync(settings, "allow_http = true\n");
    await dpkg("--install", deb);
    await dpkg("--remove", "hookspool");
    assert.ok(!existsSync(`${root}/usr/bin/hookspool`));
    assert.match(readFileSync(settings, "utf8"), /^allow_http = true$/m);

    assert.match(await dpkg("--purge", "hookspool"), /data is kept in .*\/var\/lib\/hookspool/);
    assert.ok(!existsSync(settings));
    assert.equal(readFileSync(data, "utf8"), "events");
  },
};

test("the package", (suite) =>
  inWorld(async (world) => {
    const quickly = { DPKG_DEB_COMPRESSOR_LEVEL: "0" };
    const deb = (await patiently([join(CHECKOUT, "scripts/package"), BINARY, world.folder()], quickly)).trim();
    const root = world.folder();
    await patiently(["dpkg-deb", "--extract", deb, root]);
    for (const [name, check] of Object.entries(checks)) {
      await suite.test(name, () => inWorld((own) => check(own, { deb, root })));
    }
  }));
