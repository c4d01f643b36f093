// The installed files, and the daemon's side of the unit.
import assert from "node:assert/strict";
import { cpSync, existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { startDaemon } from "../support/daemon.js";
import { BINARY, CHECKOUT, Program, output, run } from "../support/program.js";
import { scenario, until } from "../support/scenario.js";

/** Installs into a folder that stands for the root of a machine. */
async function install(world) {
  const root = world.folder();
  // Naming the one component keeps off install_manifest.txt, which a real install leaves to root.
  const flags = ["--prefix", `${root}/usr/local`, "--component", "Unspecified"];
  await output(world, ["cmake", "--install", dirname(BINARY), ...flags]);
  return { root, unit: `${root}/usr/local/share/hookspool/hookspool.service` };
}

scenario("the installed binary needs nothing from the checkout", async (world) => {
  const { root } = await install(world);
  const binary = `${root}/usr/local/bin/hookspool`;
  assert.ok(!(await output(world, ["ldd", binary])).includes(CHECKOUT));
  // LeakSanitizer cannot work in a process that is traced.
  const options = { cwd: root, env: { ASAN_OPTIONS: "detect_leaks=0" } };
  const traced = await run(world, ["strace", "-f", "-e", "trace=%file", binary, "demo"], options);
  assert.equal(traced.status, 0);
  assert.match(traced.stderr, /hookspool\.db/);
  assert.ok(!traced.stderr.includes(CHECKOUT));
});

scenario("systemd-analyze finds no fault in the unit, and an exposure under 2.0", async (world) => {
  const { root, unit } = await install(world);
  cpSync(unit, `${root}/etc/systemd/system/hookspool.service`);
  cpSync("/bin/sh", `${root}/bin/sh`, { dereference: true });
  // That root has none of the system's own units, so only this one is judged.
  const verify = ["systemd-analyze", "verify", `--root=${root}`, "--recursive-errors=no", "hookspool.service"];
  const { status, stderr } = await run(world, verify);
  assert.deepEqual([status, stderr], [0, ""]);

  const report = await output(world, ["systemd-analyze", "security", "--offline=true", unit]);
  assert.ok(Number(/exposure level for hookspool.service: ([\d.]+)/.exec(report)[1]) < 2.0, report);
});

// scripts/test-systemd tries the same under the real unit.
scenario("the unit hides nothing that a node reads from the kernel", async (world) => {
  const trace = join(world.folder(), "trace");
  const under = ["strace", "--follow-forks", "--daemonize", "--trace=openat", `--output=${trace}`];
  await startDaemon(world, { store: "postgres", under, env: { ASAN_OPTIONS: "detect_leaks=0" } });
  await until(() => readFileSync(trace, "utf8").includes('"/proc/sys/kernel/random/boot_id"'));
  assert.doesNotMatch(readFileSync((await install(world)).unit, "utf8"), /^ProcSubset=pid/m);
});

scenario("the notify socket hears READY=1, the watchdog, and STOPPING=1", async (world) => {
  const socket = join(world.folder(), "notify");
  const systemd = new Program(world, ["socat", "-u", `UNIX-RECV:${socket}`, "STDOUT"]);
  await until(() => existsSync(socket));

  const daemon = await startDaemon(world, { env: { NOTIFY_SOCKET: socket, WATCHDOG_USEC: "200000" } });
  await until(() => systemd.stdout.startsWith(`READY=1${"WATCHDOG=1".repeat(3)}`));
  await daemon.stop();
  await until(() => systemd.stdout.includes("STOPPING=1"));
});
