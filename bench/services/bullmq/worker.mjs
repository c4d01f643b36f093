// Signs each job as Standard Webhooks does, and posts it to the sink on a connection that is kept alive.
import { createHmac, randomBytes } from "node:crypto";
import http from "node:http";
import { Worker } from "bullmq";

// As hookspool's defaults.
const CONCURRENCY = 64;
const TIMEOUT_MS = 15_000;

const secret = randomBytes(32);
const sink = new URL(process.env.SINK_URL);
const agent = new http.Agent({ keepAlive: true, timeout: TIMEOUT_MS });

function deliver({ id, name, timestamp, data }) {
  const body = JSON.stringify({ type: name, timestamp: new Date(timestamp), data });
  const now = Math.floor(Date.now() / 1000);
  const headers = {
    "content-type": "application/json",
    "webhook-id": id,
    "webhook-timestamp": now,
    "webhook-signature": `v1,${createHmac("sha256", secret).update(`${id}.${now}.${body}`).digest("base64")}`,
  };
  return new Promise((resolve, reject) => {
    const request = http.request(sink, { method: "POST", agent, headers }, (answer) => {
      const status = answer.statusCode;
      answer.resume().on("end", () => (status < 300 ? resolve(status) : reject(new Error(`Status ${status}`))));
    });
    request.on("timeout", () => request.destroy(new Error("Timeout")));
    request.on("error", reject).end(body);
  });
}

const connection = { host: "127.0.0.1", port: Number(process.env.REDIS_PORT), enableAutoPipelining: true };
await new Worker("webhooks", deliver, { connection, concurrency: CONCURRENCY }).waitUntilReady();
console.log("ready");
