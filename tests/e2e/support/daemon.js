import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { startNameServer } from "./name_server.js";
import { BINARY, Program, output } from "./program.js";
import { until } from "./scenario.js";
import { prepareStore, storeVariables } from "./stores.js";

export const ORDER = { type: "order.shipped", data: { order_ref: "ERP-12345" } };
export const FREE_PORTS = ["--listen", "127.0.0.1:0", "--admin-listen", "127.0.0.1:0"];
export const WITH_PORTAL = ["--portal-listen", "127.0.0.1:0"];
export const WITH_SVIX = ["--svix-listen", "127.0.0.1:0"];

/** The built binary, serving. */
class Daemon extends Program {
  /** The lines of the process log so far. */
  get log() {
    const lines = this.stderr.split("\n").slice(0, -1);
    return lines.filter((line) => line.startsWith("{")).map((line) => JSON.parse(line));
  }

  /** Waits for a line of the process log. */
  logged(message) {
    return until(() => {
      const line = this.log.find((entry) => entry.message === message);
      assert.ok(line || this.status === undefined, `It ended with ${this.status}:\n${this.stderr}`);
      return line;
    });
  }

  /** Sends SIGHUP, and returns the line of the process log that says what came of it. */
  reload() {
    const outcomes = () => this.log.filter(({ message }) => message.startsWith("reload"));
    const earlier = outcomes().length;
    this.signal("SIGHUP");
    return until(() => {
      assert.equal(this.status, undefined, "SIGHUP has ended it.");
      return outcomes()[earlier];
    });
  }

  /** A `body` that is text or bytes goes as it is. Anything else goes as JSON. */
  async call(method, path, body, { headers, at = this.admin } = {}) {
    const response = await fetch(at + path, {
      method,
      headers: headers ?? this.authorization,
      body: typeof body === "string" || Buffer.isBuffer(body) ? body : JSON.stringify(body),
    });
    const text = await response.text();
    return { status: response.status, headers: response.headers, text, json: text && JSON.parse(text) };
  }

  /** The body of a call that must be answered with `status`. */
  async expect(status, ...call) {
    const answer = await this.call(...call);
    assert.equal(answer.status, status, answer.text);
    return answer.json;
  }

  get(path) {
    return this.expect(200, "GET", path);
  }

  register(endpoint) {
    return this.expect(201, "POST", "/v1/endpoints", endpoint);
  }

  /** A new key, with the `headers` that present it. */
  async makeKey(fields) {
    const key = await this.expect(201, "POST", "/v1/keys", fields);
    return { ...key, headers: { Authorization: `Bearer ${key.token}` } };
  }

  /** A new portal link, with the `headers` that present its token. */
  async makeLink(tenant, fields = {}) {
    const link = await this.expect(201, "POST", `/v1/tenants/${tenant}/portal-links`, fields);
    return { ...link, headers: { Authorization: `Bearer ${link.token}` } };
  }

  /** The same daemon, for making calls with `key` in place of the admin token. */
  withKey(key) {
    return Object.assign(Object.create(this), { key, token: key.token, authorization: key.headers });
  }

  /** Makes a tenant, and returns the daemon as that tenant's own admin key calls it. */
  async addTenant(tenant, fields = {}) {
    await this.expect(201, "PUT", `/v1/tenants/${tenant}`, fields);
    return this.withKey(await this.makeKey({ role: "admin", tenant }));
  }

  /** The answer to a submission that may be refused. An array goes as a batch. */
  offer(event = ORDER) {
    return this.call("POST", `/v1/events${Array.isArray(event) ? "/batch" : ""}`, event, { at: this.intake });
  }

  submit(event = ORDER) {
    return this.expect(202, "POST", "/v1/events", event, { at: this.intake });
  }

  /** Waits until the delivery has `count` attempts on record, and returns it. */
  attempted(id, count = 1) {
    return until(async () => {
      const delivery = await this.get(`/v1/deliveries/${id}`);
      return delivery.attempt_count >= count && delivery;
    });
  }

  /** Waits until no delivery is pending. */
  drained() {
    return until(async () => (await this.get("/v1/deliveries?state=pending&limit=1")).items.length === 0);
  }

  /** Sends one event to a new endpoint and to no other, and returns the first attempt. */
  async attemptAt(url, { event = ORDER, ...fields } = {}) {
    const endpoint = await this.register({ url, retry: [], ...fields });
    const { attempts } = await this.attempted((await this.submit(event)).deliveries[0]);
    await this.expect(204, "DELETE", `/v1/endpoints/${endpoint.id}`);
    return attempts[0];
  }

  /** Changes a soft limit of the running process. */
  limit(resource, value) {
    return output(this.world, ["prlimit", `--pid=${this.pid}`, `--${resource}=${value}:`]);
  }

  /** A sanitizer's finding shows here, as a status other than 0. */
  async stop() {
    assert.equal(await this.end("SIGTERM"), 0, this.stderr);
  }

  /** For a test that ends the process in another way than `stop`. */
  endWith(signal) {
    this.isEndedByTest = true;
    return this.end(signal);
  }
}

/**
 * Starts the daemon on free ports. It asks only the test's own name server, which knows `names`.
 * `under` is a command to run it through. `store` is for a scenario that is about one of them.
 * `binary` is another hookspool than the tested one. `hasOwnNameServer: false` is only for a private machine, where
 * resolv.conf is the test's own.
 */
export async function launchDaemon(world, options = {}) {
  const { dataDir = world.folder(), allowNet = "127.0.0.0/8", args = [], under = [], names, env } = options;
  const nameServer = await startNameServer(world, names);
  await prepareStore(dataDir, env, options.store);
  const daemon = new Daemon(
    world,
    [
      ...under,
      ...[options.binary ?? BINARY, "serve", ...FREE_PORTS, "--data-dir", dataDir, "--log-format", "json"],
      ...(allowNet ? ["--allow-net", allowNet] : []),
      ...["--shutdown-grace", options.grace ?? "0s"],
      ...(options.hasOwnNameServer === false ? [] : ["--dns-servers", nameServer.address]),
      ...args,
    ],
    { env: { ...storeVariables(dataDir), ...env } },
  );
  return Object.assign(daemon, { world, dataDir, nameServer });
}

/** The same, and waits until it is ready. */
export async function startDaemon(world, options = {}) {
  return whenReady(await launchDaemon(world, options), options);
}

/** Waits until a daemon that was launched with these options is ready, and makes it possible to call it. */
export async function whenReady(daemon, { env } = {}) {
  const { world, dataDir } = daemon;
  const ready = await daemon.logged("ready");
  world.atEnd(() => daemon.isEndedByTest || daemon.stop());

  const token = env?.HOOKSPOOL_ADMIN_TOKEN ?? readFileSync(join(dataDir, "admin.token"), "utf8").trim();
  const portal = daemon.log.find(({ message }) => message === "serving the portal")?.portal;
  const svix = daemon.log.find(({ message }) => message === "serving Svix's API")?.svix;
  return Object.assign(daemon, {
    token,
    authorization: { Authorization: `Bearer ${token}` },
    intake: `http://${ready.intake}`,
    admin: `http://${ready.admin}`,
    portal: portal && `http://${portal}`,
    svix: svix && `http://${svix}`,
  });
}

/** Checks that `answer` is a problem document, whose `detail` matches and whose members equal. */
export function assertProblem(answer, status, code, { detail = /\w/, ...members } = {}) {
  assert.equal(answer.status, status, answer.text);
  assert.equal(answer.headers.get("content-type"), "application/problem+json");
  assert.match(answer.json.detail, detail);
  assert.deepEqual(answer.json, { ...answer.json, status, code, ...members });
}
