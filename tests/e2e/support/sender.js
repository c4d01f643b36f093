import { randomUUID } from "node:crypto";

/**
 * Registers an endpoint that has an event type of its own, so that many can be tried side by side. Returns a function
 * that sends it one event, and gives the attempt.
 */
export async function addSender(daemon, url, fields = {}) {
  const type = `to.${randomUUID().replaceAll("-", "")}`;
  await daemon.register({ url, events: [type], retry: [], ...fields });
  return async () => (await daemon.attempted((await daemon.submit({ type, data: 1 })).deliveries[0])).attempts[0];
}
