// nginx in its two parts: the sink at which all events end, and the proxy that is the limit.
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { makeAuthority } from "../../tests/e2e/support/authority.js";
import { freePorts } from "../../tests/e2e/support/ports.js";
import { Program } from "../../tests/e2e/support/program.js";
import { waitForStart } from "../wait.mjs";

const NO_LIMIT = 1_000_000_000;

/** One process, which is its own worker. `files` are written beside the configuration. */
async function startNginx(world, http, files = {}) {
  const folder = world.folder();
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`);
  const configuration = `
    daemon off; master_process off; pid nginx.pid;
    events { worker_connections 16384; }
    http { access_log off; keepalive_requests ${NO_LIMIT}; ${temporary.join(" ")} ${http} }`;
  for (const [name, text] of Object.entries({ ...files, "nginx.conf": configuration })) {
    writeFileSync(join(folder, name), text);
  }
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const nginx = new Program(world, ["nginx", "-e", "stderr", "-p", folder, "-c", "nginx.conf"], { env });
  // It writes this file once it listens.
  await waitForStart({ nginx }, () => existsSync(join(folder, "nginx.pid")));
  return nginx;
}

/** Answers 204 at `url` and `tlsUrl`, and 503 at `downUrl`. `caFile` is the throw-away CA of `tlsUrl`. */
export async function startSink(world) {
  const authority = await makeAuthority(world);
  const [port, tlsPort] = await freePorts(2);
  const server = `
    server {
      listen 127.0.0.1:${port} backlog=4096;
      listen 127.0.0.1:${tlsPort} backlog=4096 ssl;
      ssl_protocols TLSv1.3; ssl_certificate cert; ssl_certificate_key key;
      location / { return 204; }
      location = /down { return 503; }
      location = /count { stub_status; }
    }`;
  await startNginx(world, server, await authority.issue("IP:127.0.0.1"));

  const origin = `http://127.0.0.1:${port}`;
  let questions = 0;
  return {
    url: `${origin}/hook`,
    tlsUrl: `https://127.0.0.1:${tlsPort}/hook`,
    downUrl: `${origin}/down`,
    caFile: authority.file,
    /** The requests so far, less these questions, which nginx counts too. Ask one at a time. */
    async received() {
      const status = await (await fetch(`${origin}/count`)).text();
      return /^ \d+ \d+ (\d+)/m.exec(status)[1] - ++questions;
    },
  };
}

/** A service that passes each request on to the sink, and stores and signs nothing. */
export async function startProxy(world, sink) {
  const [port] = await freePorts(1);
  const nginx = await startNginx(
    world,
    `upstream sink { server ${new URL(sink.url).host}; keepalive 128; keepalive_requests ${NO_LIMIT}; }
    server {
      listen 127.0.0.1:${port};
      location / { proxy_pass http://sink; proxy_http_version 1.1; proxy_set_header Connection ""; }
    }`,
  );
  return { url: `http://127.0.0.1:${port}`, programs: { nginx } };
}
