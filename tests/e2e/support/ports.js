import { randomInt } from "node:crypto";
import { once } from "node:events";
import net from "node:net";

/**
 * Ports of 127.0.0.1 on which nothing listens. They are below those that the kernel hands out, so a test that runs
 * beside this one is not given one of them later.
 */
export async function freePorts(count) {
  const servers = [];
  while (servers.length < count) {
    const server = net.createServer().listen(randomInt(20_000, 30_000), "127.0.0.1");
    try {
      await once(server, "listening");
      servers.push(server);
    } catch (error) {
      if (error.code !== "EADDRINUSE") throw error;
    }
  }
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}
