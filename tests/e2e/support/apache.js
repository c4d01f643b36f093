import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { peerProgram } from "./peers.js";
import { freePorts } from "./ports.js";
import { Program } from "./program.js";
import { folderWith, listening } from "./server_files.js";

const MODULES = ["mpm_event", "authz_core", "ssl", "socache_shmcb", "filter", "deflate", "setenvif"];

/**
 * Starts Apache on loopback, and returns the origin of each of `sites`. A site is the directives of a virtual host
 * with TLS, which has the certificate `tls`. A POST to a file of `files` under `www/` is answered with that file.
 */
export async function startApache(world, { tls, sites, files }) {
  const folder = folderWith(world, { "cert.pem": tls.cert, "key.pem": tls.key, ...files });
  const ports = await freePorts(Object.keys(sites).length);
  const hosts = Object.values(sites).map(
    (directives, i) => `Listen 127.0.0.1:${ports[i]}
      <VirtualHost 127.0.0.1:${ports[i]}>
        SSLEngine on
        SSLCertificateFile cert.pem
        SSLCertificateKeyFile key.pem
        ${directives}
      </VirtualHost>`,
  );
  writeFileSync(
    join(folder, "httpd.conf"),
    `${MODULES.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`).join("\n")}
    ServerName 127.0.0.1
    User #65534
    Group #65534
    DefaultRuntimeDir .
    PidFile httpd.pid
    Mutex pthread
    ErrorLog error.log
    DocumentRoot www
    SSLSessionCache shmcb:sessions
    ${hosts.join("\n")}\n`,
  );
  // With -X it stays one process, so nothing of it outlives the test.
  const program = new Program(world, [peerProgram("apache2"), "-X", "-d", folder, "-f", "httpd.conf"]);
  for (const port of ports) await listening(program, port);
  return Object.fromEntries(Object.keys(sites).map((name, i) => [name, `https://127.0.0.1:${ports[i]}`]));
}
