import { createSocket } from "node:dgram";
import { once } from "node:events";
import net from "node:net";
import { setTimeout as pause } from "node:timers/promises";
import { listen } from "./receiver.js";

const HEADER_BYTES = 12;
const TYPES = { A: 1, CNAME: 5, AAAA: 28 };
/** The flags of a reply's header. A lame server neither owns the name nor looks it up. */
const FLAGS = { found: 0x8180, FORMERR: 0x8181, SERVFAIL: 0x8182, NXDOMAIN: 0x8183, REFUSED: 0x8185, lame: 0x8100 };
const TRUNCATED = 0x0200;

function readQuestion(packet) {
  const labels = [];
  let at = HEADER_BYTES;
  for (; packet[at] > 0; at += packet[at] + 1) {
    labels.push(packet.toString("ascii", at + 1, at + 1 + packet[at]));
  }
  return { name: labels.join(".").toLowerCase(), type: packet.readUInt16BE(at + 1), end: at + 5 };
}

function nameBytes(name) {
  return Buffer.from([...name.split("."), ""].flatMap((label) => [label.length, ...Buffer.from(label)]));
}

function addressBytes(address) {
  if (net.isIPv4(address)) return Buffer.from(address.split("."));
  const [head, tail = ""] = address.split("::").map((part) => part.replace(/\w+:?/g, fourDigits));
  return Buffer.from(head + tail.padStart(32 - head.length, "0"), "hex");
}

function fourDigits(group) {
  return group.replace(":", "").padStart(4, "0");
}

function record(name, type, ttl, data) {
  const fields = Buffer.from([0, type, 0, 1, 0, 0, 0, 0, 0, data.length]);
  fields.writeUInt32BE(ttl, 4);
  return Buffer.concat([nameBytes(name), fields, data]);
}

/** The entry for one question, in its long form. */
function entryFor(names, name, type) {
  let entry = name in names ? names[name] : "NXDOMAIN";
  if (typeof entry === "function") entry = entry(type === TYPES.A ? "A" : "AAAA");
  if (Array.isArray(entry)) return { addresses: entry };
  return typeof entry === "string" ? { status: entry } : entry;
}

function recordsOf(names, name, type, { addresses = [], alias, ttl = 60 }) {
  if (alias) {
    const rest = recordsOf(names, alias, type, entryFor(names, alias, type));
    return [record(name, TYPES.CNAME, ttl, nameBytes(alias)), ...rest];
  }
  const ofType = addresses.filter((address) => net.isIPv4(address) === (type === TYPES.A));
  return ofType.map((address) => record(name, type, ttl, addressBytes(address)));
}

/**
 * DNS on loopback. `names` may be changed at any time. It maps a name to one of these:
 *
 * - a list of its addresses, which live for 60 s;
 * - `{addresses, ttl}`, or `{alias, ttl}` for a CNAME, and with `delay` in milliseconds for a slow reply;
 * - `{addresses, only: "tcp"}`, whose reply over UDP is truncated;
 * - a key of FLAGS, such as "SERVFAIL";
 * - null, for a name that is never answered;
 * - a function that is given "A" or "AAAA", and returns one of the above.
 *
 * `asked` lists the names whose IPv4 address was asked for. A server with `tcp` needs a given `port`.
 */
export async function startNameServer(world, names = {}, { host = "127.0.0.1", port = 0, udp = true, tcp } = {}) {
  const asked = [];
  let isOpen = true;
  async function answer(packet, isTcp, send) {
    const { name, type, end } = readQuestion(packet);
    if (type === TYPES.A) asked.push(name);
    const entry = entryFor(names, name, type);
    if (entry === null) return;

    const isTruncated = entry.only === "tcp" && !isTcp;
    const records = isTruncated ? [] : recordsOf(names, name, type, entry);
    const head = Buffer.from(packet.subarray(0, end)).fill(0, 6, HEADER_BYTES);
    head.writeUInt16BE(FLAGS[entry.status ?? "found"] | (isTruncated ? TRUNCATED : 0), 2);
    head.writeUInt16BE(records.length, 6);
    if (entry.delay) await pause(entry.delay);
    if (isOpen) send(Buffer.concat([head, ...records]));
  }

  function serveTcp(connection) {
    let unread = Buffer.alloc(0);
    const send = (reply) => connection.write(Buffer.from([reply.length >> 8, reply.length & 0xff, ...reply]));
    connection.on("data", (bytes) => {
      unread = Buffer.concat([unread, bytes]);
      while (unread.length >= 2 && unread.length >= 2 + unread.readUInt16BE()) {
        const end = 2 + unread.readUInt16BE();
        answer(unread.subarray(2, end), true, send);
        unread = unread.subarray(end);
      }
    });
  }

  if (tcp) await listen(world, net.createServer(serveTcp), "dns", { host, port });
  if (udp) {
    const socket = createSocket(net.isIPv4(host) ? "udp4" : "udp6");
    socket.on("message", (packet, peer) =>
      answer(packet, false, (reply) => socket.send(reply, peer.port, peer.address)),
    );
    await once(socket.bind(port, host), "listening");
    world.atEnd(() => socket.close());
    port = socket.address().port;
  }
  world.atEnd(() => (isOpen = false));
  return { address: `${host}:${port}`, asked };
}
