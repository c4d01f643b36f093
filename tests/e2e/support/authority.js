import { readFileSync } from "node:fs";
import { join } from "node:path";
import { output } from "./program.js";

/** A private CA, made for one test. `file` is its certificate. */
export async function makeAuthority(world) {
  const cwd = world.folder();
  const openssl = (words) => output(world, ["openssl", ...words.split(" ")], { cwd });
  const request = "req -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc";
  await openssl(`${request} -x509 -subj /CN=test-ca -keyout ca.key -out ca.pem`);
  return {
    file: join(cwd, "ca.pem"),
    pem: readFileSync(join(cwd, "ca.pem"), "utf8"),
    /** Node's TLS options for a server or client that is `name`, such as `DNS:shop.test` or `IP:127.0.0.1`. */
    async issue(name, { days = 1 } = {}) {
      await openssl(`${request} -subj /CN=receiver -addext subjectAltName=${name} -keyout key -out csr`);
      const sign = "x509 -req -in csr -CA ca.pem -CAkey ca.key -copy_extensions copy";
      return { cert: await openssl(`${sign} -days ${days}`), key: readFileSync(join(cwd, "key"), "utf8") };
    },
  };
}
