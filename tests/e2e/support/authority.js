import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { output } from "./program.js";

const DAY_MS = 86_400_000;
const REQUEST = "req -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -utf8";

// Only `openssl ca` can issue a certificate that starts at another time than now.
const SETTINGS = `[ca]
default_ca = test
[test]
database = index
new_certs_dir = .
rand_serial = yes
unique_subject = no
default_md = sha256
copy_extensions = copy
policy = any
x509_extensions = key_ids
[any]
commonName = supplied
[key_ids]
subjectKeyIdentifier = hash
authorityKeyIdentifier = keyid
`;

function dateIn(days) {
  return new Date(Date.now() + days * DAY_MS).toISOString().replace(/[-:T]|\.\d+/g, "");
}

function openssl(world, cwd, words) {
  return output(world, ["openssl", ...words.split(" ")], { cwd });
}

/** The CA whose `ca.pem` and `ca.key` are in `cwd`. `chain` is what its certificates need after them. */
function authorityIn(world, cwd, chain) {
  writeFileSync(join(cwd, "settings"), SETTINGS);
  writeFileSync(join(cwd, "index"), "");

  async function sign(subject, extensions, { days = 1, fromDay = Math.min(0, days - 1) }) {
    const added = extensions.map((extension) => ` -addext ${extension}`).join("");
    await openssl(world, cwd, `${REQUEST} -subj /CN=${subject}${added} -keyout key -out csr`);
    const dates = `-startdate ${dateIn(fromDay)} -enddate ${dateIn(days)}`;
    const command = `ca -batch -notext -config settings -cert ca.pem -keyfile ca.key -in csr ${dates}`;
    return { cert: await openssl(world, cwd, command), key: readFileSync(join(cwd, "key"), "utf8") };
  }

  return {
    file: join(cwd, "ca.pem"),
    pem: readFileSync(join(cwd, "ca.pem"), "utf8"),
    /**
     * Node's TLS options for a server or client that is `name`, such as `DNS:shop.test` or `IP:127.0.0.1`. The
     * certificate is valid from `fromDay` to `days`, counted from now. `usage` is such as `serverAuth`.
     */
    async issue(name, { subject = "receiver", usage, ...dates } = {}) {
      const extensions = [name && `subjectAltName=${name}`, usage && `extendedKeyUsage=${usage}`];
      const { cert, key } = await sign(subject, extensions.filter(Boolean), dates);
      return { cert: cert + chain, key };
    },
    /** A CA under this one. Its certificates come with their chain. */
    async intermediate(subject, dates = {}) {
      const { cert, key } = await sign(subject, ["basicConstraints=critical,CA:true"], { days: 30, ...dates });
      const folder = world.folder();
      writeFileSync(join(folder, "ca.pem"), cert);
      writeFileSync(join(folder, "ca.key"), key);
      return authorityIn(world, folder, cert + chain);
    },
  };
}

/** A private CA, made for one test and valid for 30 days. `file` is its certificate. */
export async function makeAuthority(world, subject = "test-ca") {
  const cwd = world.folder();
  await openssl(world, cwd, `${REQUEST} -x509 -subj /CN=${subject} -keyout ca.key -out ca.pem`);
  return authorityIn(world, cwd, "");
}

/** The certificates of a PEM text, each as its own. */
export function certificatesOf(pem) {
  return pem.match(/-----BEGIN CERTIFICATE[^]*?END CERTIFICATE-----\n/g);
}
