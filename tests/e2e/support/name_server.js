import { createSocket } from "node:dgram";
import { once } from "node:events";

const HEADER_BYTES = 12;
const TYPE_A = 1;
const FOUND = 0x8180;
const NO_SUCH_NAME = 0x8183;

function readQuestion(packet) {
  const labels = [];
  let at = HEADER_BYTES;
  for (; packet[at] > 0; at += packet[at] + 1) {
    labels.push(packet.toString("ascii", at + 1, at + 1 + packet[at]));
  }
  return { name: labels.join(".").toLowerCase(), type: packet.readUInt16BE(at + 1), end: at + 5 };
}

/** The question's name, type A, class IN, a life of 60 s, and the four bytes. */
function addressRecord(address) {
  return Buffer.from([0xc0, HEADER_BYTES, 0, TYPE_A, 0, 1, 0, 0, 0, 60, 0, 4, ...address.split(".")]);
}

/**
 * DNS on loopback. `names` maps a name to its IPv4 addresses, or to null for one that is never
 * answered. `asked` lists the names whose IPv4 address was asked for.
 */
export async function startNameServer(world, names = {}) {
  const socket = createSocket("udp4");
  const asked = [];
  socket.on("message", (packet, peer) => {
    const { name, type, end } = readQuestion(packet);
    if (type === TYPE_A) asked.push(name);
    if (names[name] === null) return;

    const addresses = type === TYPE_A ? (names[name] ?? []) : [];
    const head = Buffer.from(packet.subarray(0, end)).fill(0, 6, HEADER_BYTES);
    head.writeUInt16BE(name in names ? FOUND : NO_SUCH_NAME, 2);
    head.writeUInt16BE(addresses.length, 6);
    socket.send(Buffer.concat([head, ...addresses.map(addressRecord)]), peer.port, peer.address);
  });
  await once(socket.bind(0, "127.0.0.1"), "listening");
  world.atEnd(() => socket.close());
  return { address: `127.0.0.1:${socket.address().port}`, asked };
}
