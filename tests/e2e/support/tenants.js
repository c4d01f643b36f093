import { startReceiver } from "./receiver.js";

/**
 * A tenant with one of every kind of record, all at rest. Each name in them holds the tenant's id, so
 * `marks` is all that could give it away. It has `size` exceptions, so that totals tell tenants apart.
 */
export async function settleTenant(world, daemon, tenant, size = 2) {
  const receiver = await startReceiver(world, { answer: () => 500 });
  const url = `${receiver.url}/${tenant}`;
  await daemon.expect(201, "PUT", `/v1/tenants/${tenant}`, { name: `${tenant} Ltd` });
  const register = async (name, fields) =>
    (await daemon.register({ tenant, url: `${url}/${name}`, name: `${tenant} ${name}`, ...fields })).id;
  const endpoint = await register("shop", { events: ["order.*"], retry: [] });
  const paused = await register("books", { events: ["invoice.*"], state: "paused" });

  const submit = (type, n) => daemon.submit({ tenant, type, reference: `${tenant}-${n}`, data: { of: tenant } });
  const receipts = [await submit("invoice.sent", 0)];
  for (let n = 1; n <= size; ++n) receipts.push(await submit("order.paid", n));
  const [pending, ...failed] = receipts.flatMap(({ deliveries }) => deliveries);
  for (const id of failed) await daemon.attempted(id);

  const [{ id: group }] = (await daemon.get(`/v1/exception-groups?tenant=${tenant}`)).items;
  const key = (await daemon.makeKey({ role: "submit", tenant, name: `${tenant} ERP` })).id;
  const events = receipts.map(({ id }) => id);
  const marks = [tenant, endpoint, paused, pending, key, group, ...failed, ...events];
  return { tenant, receiver, url, endpoint, paused, event: events[1], pending, failed, group, key, marks };
}

export const LISTED_TYPE = "invoice.sent";

/** Gives a settled tenant a portal link and a temporary subscription, and the catalogue its `LISTED_TYPE`. */
export async function readyForProbes(world, daemon, settled) {
  const { tenant } = settled;
  const callback = { url: `${(await startReceiver(world)).url}/${tenant}`, events: ["job.*"] };
  const { deliveries } = await daemon.submit({ tenant, type: "job.made", reference: tenant, data: {}, callback });
  await daemon.attempted(deliveries[0]);
  const [{ id }] = (await daemon.get(`/v1/subscriptions?tenant=${tenant}`)).items;
  const link = (await daemon.makeLink(tenant)).id;
  await daemon.expect(201, "PUT", `/v1/event-types/${LISTED_TYPE}`, {});
  return { ...settled, subscription: id, link, marks: [...settled.marks, id, link] };
}

/** All that the admin token can learn of a settled tenant, and how much its receiver has got. */
export async function stateOf(daemon, { tenant, receiver }) {
  const state = { tenant: await daemon.get(`/v1/tenants/${tenant}`), requests: receiver.requests.length };
  for (const list of ["endpoints", "events", "deliveries", "subscriptions", "audit"]) {
    state[list] = await daemon.get(`/v1/${list}?tenant=${tenant}&limit=1000`);
  }
  state.keys = (await daemon.get("/v1/keys?limit=1000")).items.filter((key) => key.tenant === tenant);
  state.links = await daemon.get(`/v1/tenants/${tenant}/portal-links`);
  return state;
}
