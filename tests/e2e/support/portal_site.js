// What a company puts in front of the portal: its own site, and a reverse proxy.
import http from "node:http";
import { listen, startReceiver } from "./receiver.js";

/** The company's own site. Its page has a frame for each address in its `frames`, named f0, f1 and so on. */
export async function startSite(world) {
  const frames = [];
  const sandbox = "allow-scripts allow-same-origin allow-forms";
  const frame = (url, at) =>
    `<iframe name="f${at}" width="1000" height="700" sandbox="${sandbox}" src="${url}"></iframe>`;
  const answer = ({ response }) =>
    void response.writeHead(200, { "Content-Type": "text/html" }).end(frames.map(frame).join(""));
  const { url } = await startReceiver(world, { answer });
  return { url, origin: new URL(url).origin, frames };
}

/**
 * Serves under `prefix` what the origin that `upstream` returns serves at its root, and returns its own origin.
 * `upstream` is a function because the daemon is told the proxy's address, and so starts after it.
 */
export async function startPrefixProxy(world, prefix, upstream) {
  const proxy = http.createServer((request, response) => {
    const { url, method, headers } = request;
    if (!url.startsWith(`${prefix}/`)) return response.writeHead(404).end();
    const forward = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    const onward = http.request(upstream() + url.slice(prefix.length), { method, headers }, forward);
    request.pipe(onward.on("error", () => response.destroy()));
  });
  return new URL((await listen(world, proxy, "http")).url).origin;
}
