import { once } from "node:events";
import net from "node:net";
import { ORDER } from "./daemon.js";
import { until } from "./scenario.js";

/** Splits off the first answer, in the shape that a daemon's `call` gives, if it is all there. */
function takeAnswer(bytes) {
  const headEnd = bytes.indexOf("\r\n\r\n");
  if (headEnd < 0) return undefined;
  const [first, ...lines] = bytes.slice(0, headEnd).split("\r\n");
  const headers = new Headers(lines.map((line) => /^(.+?): (.*)$/.exec(line).slice(1)));
  const end = headEnd + 4 + Number(headers.get("content-length"));
  if (bytes.length < end) return undefined;
  const text = bytes.slice(headEnd + 4, end);
  const answer = { status: Number(first.split(" ")[1]), headers, text, json: text && JSON.parse(text) };
  return { answer, rest: bytes.slice(end) };
}

/** A bare connection, for requests that no HTTP library would send. */
export async function connect(world, origin) {
  const socket = net.connect(new URL(origin).port, "127.0.0.1");
  world.atEnd(() => socket.destroy());
  await once(socket, "connect");
  let unread = "";
  socket.setEncoding("latin1").on("data", (bytes) => (unread += bytes));
  socket.on("error", () => {});
  return {
    socket,
    /** Sends `bytes`, if any, and returns the next answer. */
    async ask(bytes = "") {
      if (bytes.length > 0) socket.write(bytes);
      const { answer, rest } = await until(() => takeAnswer(unread));
      unread = rest;
      return answer;
    },
    /** Waits for the other side to hang up, and returns what it sent beyond the answers taken. */
    async closed() {
      await until(() => socket.destroyed);
      return unread;
    },
  };
}

/** The head of a submission, with the token and these further header lines. */
export function head(daemon, ...lines) {
  const first = ["POST /v1/events HTTP/1.1", "Host: test", `Authorization: Bearer ${daemon.token}`];
  return [...first, ...lines, "", ""].join("\r\n");
}

/** A whole submission of the sample order, with these further header lines. */
export function submission(daemon, ...lines) {
  const body = JSON.stringify(ORDER);
  return head(daemon, `Content-Length: ${body.length}`, ...lines) + body;
}
