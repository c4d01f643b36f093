// The orders of every load. They differ from each other as a shop's do, so that compressing them gains no more than
// it would in life.
//
// The load shares the cores with what it measures, so an order must be cheap to make. It is put together from three
// parts that were made in advance, and two numbers of its own. Each pool of parts is used in turn, so a part comes
// again only after some 5,000 orders. The pools' sizes are primes, so the same two parts meet again only after 25
// million orders. post.lua puts orders together in the same way.
import { writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as words from "./words.mjs";

const between = (least, most) => least + Math.floor(Math.random() * (most - least + 1));
const pick = (choices) => choices[between(0, choices.length - 1)];
const several = (count, make) => Array.from({ length: count }, make);
const cents = (amount) => Math.round(amount * 100) / 100;

const ALPHABETS = { "#": "0123456789", "@": "ABCDEFGHJKLMNPRSTUVWXYZ", "%": "0123456789abcdef" };
const fromPattern = (pattern) => pattern.replace(/[#@%]/g, (sign) => pick(ALPHABETS[sign]));

/** The JSON of `object` without its braces. */
const members = (object) => JSON.stringify(object).slice(1, -1);

function buyer() {
  const country = pick(words.COUNTRIES);
  const [first, last, owner, trade] = [words.FIRST_NAMES, words.LAST_NAMES, words.LAST_NAMES, words.TRADES].map(pick);
  return members({
    customer: {
      id: fromPattern("C-######"),
      name: `${owner} ${trade} ${country.company}`,
      email: `${first}.${last}@${owner}-${trade}.example`.toLowerCase(),
      phone: `${country.phone} ${fromPattern("### #######")}`,
    },
    ship_to: {
      name: `${first} ${last}`,
      street: `${pick(words.STREETS)}${country.street} ${between(1, 180)}`,
      city: pick(country.cities),
      postcode: fromPattern(country.postcode),
      country: country.code,
    },
    currency: country.currency,
  });
}

function item() {
  const product = pick(words.PRODUCTS);
  const quantity = pick([1, 2, 5, 10, 25, 50, 100, 250, 500, 1000]) * between(1, 5);
  return {
    sku: `${product.slice(0, 3).toUpperCase()}-${fromPattern("###@")}`,
    description: [product, ...[words.FORMATS, words.MATERIALS, words.FINISHES].map(pick)].join(", "),
    quantity,
    unit_price: cents(0.02 + between(15, 240) / quantity),
    artwork: `https://files.example.com/artwork/${fromPattern("%%%%%%%%%%%%")}.pdf`,
  };
}

function goods() {
  const items = several(pick([1, 1, 2, 2, 2, 3, 3, 4, 5]), item);
  return members({ items, total: cents(items.reduce((sum, line) => sum + line.quantity * line.unit_price, 0)) });
}

/** It ends in the middle of the tracking number. */
function shipping() {
  const [carrier, tracking] = pick(words.CARRIERS);
  const sentence = () => pick(words.SENTENCES).map(pick).join(" ");
  return members({
    note: several(between(0, 3), sentence).join(" "),
    ordered_at: new Date(Date.now() - between(3600, 14 * 86_400) * 1000).toISOString().replace(/\.\d+/, ""),
    shipment: {
      carrier,
      service: pick(words.SERVICES),
      parcels: between(1, 6),
      weight_kg: between(2, 400) / 10,
      tracking: fromPattern(tracking),
    },
  }).slice(0, -'"}'.length);
}

const POOLS = [several(4999, buyer), several(5003, goods), several(5009, shipping)];

/** The JSON of an event's `data`. Within one process, the same arguments give the same text. */
export function orderText(number, reference = `ERP-${number}`) {
  const parts = POOLS.map((pool) => pool[number % pool.length]).join(",");
  const tracking = String(Math.imul(number, 0x9e3779b1) >>> 0).padStart(10, "0");
  return `{"order_ref":"${reference}","status":"shipped",${parts}${tracking}"}}`;
}

/** The same order, with the JSON `time` as its last member. The receivers that time events look for it. */
export const timedOrderText = (number, time) => `${orderText(number).slice(0, -1)},"sent_at":${time}}`;

let poolsFile;

/** The path of the pools for post.lua, which has a part on each line and an empty line after each pool. */
export function writePools() {
  if (!poolsFile) {
    poolsFile = join(tmpdir(), "order-parts.txt");
    writeFileSync(poolsFile, POOLS.map((pool) => `${pool.join("\n")}\n\n`).join(""));
  }
  return poolsFile;
}
