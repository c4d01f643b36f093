import net from "node:net";
import { listen } from "./receiver.js";

// Each of PostgreSQL's messages is a letter for its kind, and then its length, which does not count the letter.
const HEAD_BYTES = 5;
const NOTIFICATION = "A";
const READY_FOR_QUERY = "Z";

/**
 * Stands between a node and the database at `databaseUrl`, and swallows every notification. So the node that is given
 * `url` hears no hint from the others, and knows only what it asks for. `roundTrips` counts how often it has asked.
 */
export async function startDeafRelay(world, databaseUrl) {
  const url = new URL(databaseUrl);
  const databasePort = Number(url.port);
  const relay = { roundTrips: 0 };

  const server = net.createServer({ noDelay: true }, (node) => {
    const database = net.connect({ host: url.hostname, port: databasePort, noDelay: true });
    database.on("error", () => {}).on("close", () => node.end());
    node.on("close", () => database.destroy()).pipe(database);
    let unread = Buffer.alloc(0);
    database.on("data", (bytes) => {
      unread = Buffer.concat([unread, bytes]);
      const passed = [];
      while (unread.length >= HEAD_BYTES && unread.length > unread.readUInt32BE(1)) {
        const message = unread.subarray(0, 1 + unread.readUInt32BE(1));
        unread = unread.subarray(message.length);
        const kind = String.fromCharCode(message[0]);
        if (kind === READY_FOR_QUERY) relay.roundTrips++;
        if (kind !== NOTIFICATION) passed.push(message);
      }
      node.write(Buffer.concat(passed));
    });
  });

  url.port = (await listen(world, server, "postgres")).port;
  url.search = "sslmode=disable&gssencmode=disable";
  return Object.assign(relay, { url: url.href });
}
