import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { peerProgram } from "./peers.js";
import { freePorts } from "./ports.js";
import { Program } from "./program.js";
import { folderWith, listening } from "./server_files.js";

const TEMPORARY_PATHS = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];

/**
 * Starts nginx on loopback, and returns the origin of each of `sites`. A site is the directives of a server with
 * TLS, which has the certificate `tls`. The directives may name `files`.
 */
export async function startNginx(world, { tls, sites, files }) {
  const folder = folderWith(world, { "cert.pem": tls.cert, "key.pem": tls.key, ...files });
  const ports = await freePorts(Object.keys(sites).length);
  const servers = Object.values(sites).map(
    (directives, i) => `server { listen 127.0.0.1:${ports[i]} ssl http2; ${directives} }`,
  );
  // Without a master it stays one process, so nothing of it outlives the test.
  writeFileSync(
    join(folder, "nginx.conf"),
    `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
    http {
      access_log off;
      ${TEMPORARY_PATHS.map((name) => `${name}_temp_path temporary;`).join(" ")}
      ssl_certificate cert.pem;
      ssl_certificate_key key.pem;
      ${servers.join("\n")}
    }`,
  );
  const program = new Program(world, [peerProgram("nginx"), "-p", folder, "-c", join(folder, "nginx.conf")]);
  for (const port of ports) await listening(program, port);
  return Object.fromEntries(Object.keys(sites).map((name, i) => [name, `https://127.0.0.1:${ports[i]}`]));
}
