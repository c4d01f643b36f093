import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import net from "node:net";
import { until } from "./scenario.js";

/** Starts `server` on loopback, until the test ends. */
export async function listen(world, server, scheme, { host = "127.0.0.1", port: wanted = 0 } = {}) {
  const connections = [];
  server.on("connection", (socket) => connections.push(socket.on("error", () => {})));
  await once(server.listen(wanted, host), "listening");
  world.atEnd(() => {
    server.close();
    for (const socket of connections) socket.destroy();
  });
  const { port } = server.address();
  return { port, url: `${scheme}://127.0.0.1:${port}/hook`, connections };
}

/**
 * An HTTP server on loopback that keeps every request. `answer` gets each one, and returns a status,
 * or nothing to leave the request's `response` to the test. `tls` holds Node's options for HTTPS.
 */
export async function startReceiver(world, { answer = () => 200, tls, host, port } = {}) {
  const requests = [];
  const receive = (incoming, response) => {
    const chunks = [];
    incoming.on("data", (chunk) => chunks.push(chunk));
    incoming.on("end", () => {
      const { method, url: target, headers, socket } = incoming;
      const request = { method, target, headers, socket, response };
      request.bytes = Buffer.concat(chunks);
      request.body = request.bytes.toString();
      request.id = headers["webhook-id"];
      requests.push(request);
      const status = answer(request);
      if (status) response.writeHead(status).end();
    });
  };
  const server = tls ? https.createServer(tls, receive) : http.createServer(receive);
  server.keepAliveTimeout = 0;
  return {
    ...(await listen(world, server, tls ? "https" : "http", { host, port })),
    requests,
    /** Waits until `count` requests have come, and returns all. */
    received: (count) => until(() => requests.length >= count && requests),
  };
}

/** For replies that no HTTP library would send. `act` gets the socket when a request begins. */
export function startRawReceiver(world, act) {
  const server = net.createServer((socket) => socket.once("data", () => act(socket)));
  return listen(world, server, "http");
}
