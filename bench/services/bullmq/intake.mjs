// Takes an event, and answers 202 once Redis has its job on disk. A GET gives the counts.
import { randomUUID } from "node:crypto";
import http from "node:http";
import { Queue } from "bullmq";
import Redis from "ioredis";

// Pipelining lets the requests of one turn of the event loop share a write, and so a sync.
const connection = new Redis(Number(process.env.REDIS_PORT), "127.0.0.1", { enableAutoPipelining: true });
// Finished jobs are kept, as they are the delivery log.
const defaultJobOptions = { attempts: 7, backoff: { type: "exponential", delay: 60_000 } };
const queue = new Queue("webhooks", { connection, defaultJobOptions });

async function submit(body) {
  const { type, data } = JSON.parse(body);
  const job = await queue.add(type, data, { jobId: randomUUID() });
  return [202, { id: job.id }];
}

async function count() {
  const counts = await queue.getJobCounts();
  return [200, { stored: Object.values(counts).reduce((sum, jobs) => sum + jobs), logged: counts.completed }];
}

const server = http.createServer((request, response) => {
  const chunks = [];
  request.on("data", (chunk) => chunks.push(chunk));
  request.on("end", async () => {
    const work = request.method === "POST" ? submit(Buffer.concat(chunks)) : count();
    const [status, answer] = await work.catch((error) => [500, { error: error.message }]);
    response.statusCode = status;
    response.setHeader("content-type", "application/json").end(JSON.stringify(answer));
  });
});

await queue.waitUntilReady();
server.listen(Number(process.env.PORT), "127.0.0.1", () => console.log("ready"));
