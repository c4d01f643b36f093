import { startReceiver } from "./receiver.js";
import { until } from "./scenario.js";

const LOCKED = {
  error: "order_locked",
  message: "The order is locked by a running stock import",
  request_id: "7f3a9c12",
};
const CATALOGUE = {
  "order.shipped": "The parcel has left our warehouse.",
  "invoice.paid": "The payment for an invoice has arrived.",
  "stock.changed": "The stock of an article has changed.",
};

/**
 * Gives the tenant "northwind" deliveries that have succeeded, failed for two causes, and wait for five reasons, and an
 * event that went nowhere. Returns the ids of its endpoints, and the receipts of its events by their references.
 */
export async function haveBadDay(world, daemon) {
  const tenant = "northwind";
  function answer({ target, body, response }) {
    if (target.endsWith("/warehouse") || target.endsWith("/crm")) return 503;
    if (body.includes("ERP-124")) return 404;
    if (!body.includes("ERP-123")) return 200;
    response.writeHead(500, { "Content-Type": "application/json" }).end(JSON.stringify(LOCKED));
  }
  const { url } = await startReceiver(world, { answer });
  await daemon.expect(201, "PUT", `/v1/tenants/${tenant}`, { name: "Northwind Traders", quota: { endpoints: 20 } });
  for (const [type, description] of Object.entries(CATALOGUE)) {
    await daemon.expect(201, "PUT", `/v1/event-types/${type}`, { description, example: { order_ref: "ERP-1" } });
  }
  const register = async (path, name, events, fields) =>
    (await daemon.register({ tenant, url: `${url}/${path}`, name, events: [events], ...fields })).id;
  const endpoints = {
    shop: await register("orders", "Northwind shop", "order.*", { retry: ["1ms", "1ms"] }),
    books: await register("books", "Accounting", "invoice.*", { state: "paused" }),
    warehouse: await register("warehouse", "Warehouse Leeds", "stock.*", { retry: ["1h"] }),
    crm: await register("crm", "CRM", "customer.*", { retry: ["1h"] }),
  };

  const receipts = {};
  async function submit(type, reference, fields = {}) {
    const data = { order_ref: reference, carrier: "DHL", paid: true, ship_to: { city: "Leeds", country: "GB" } };
    return (receipts[reference] = await daemon.submit({ tenant, type, reference, data, ...fields })).deliveries[0];
  }
  // Twenty failures in a row suspend a lane.
  const stock = Array.from({ length: 20 }, (_, at) => ({
    tenant,
    type: "stock.changed",
    reference: `SKU-${at}`,
    data: {},
  }));
  await daemon.offer(stock);
  await until(async () => (await daemon.get(`/v1/endpoints/${endpoints.warehouse}/health`)).state === "suspended");
  await submit("stock.changed", "SKU-88");

  for (const number of [12001, 12002, 12003]) await daemon.attempted(await submit("order.shipped", `ERP-${number}`));
  for (const number of [12345, 12346, 12401]) await submit("order.shipped", `ERP-${number}`);
  await submit("order.shipped", "ERP-12900", { deliver_at: new Date(Date.now() + 3 * 3_600_000).toISOString() });
  await submit("invoice.paid", "INV-2041");
  await daemon.attempted(await submit("customer.moved", "CUS-71", { ordering_key: "ann" }));
  await submit("customer.left", "CUS-72", { ordering_key: "ann" });
  await submit("ordre.shipped", "ERP-12777");
  await until(async () => (await daemon.get(`/v1/exceptions?endpoint=${endpoints.shop}`)).items.length === 3);
  return { tenant, url, endpoints, receipts };
}
