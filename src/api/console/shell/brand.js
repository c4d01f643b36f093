// Whose console this is. Customers see the company's name, logo and colour, and the operator sees hookspool's.

import { isPortal } from "./caller.js";
import { legibleOn, textOn } from "./contrast.js";
import { h } from "./dom.js";

/** @typedef {{name: string | null, color: string | null, logo: string | null, is_portal_listener: boolean}} Brand */

const OWN_LOGO = "console/logo.svg";
// The backgrounds of base.css on which text has the least contrast.
const [LIGHT_GROUND, DARK_GROUND] = ["#f3f4f7", "#1d212c"];
// Text needs 4.5. The rest is for the tints of the colour itself, on which such text also stands.
const CONTRAST = 6;

/** @type {Brand} */
const UNBRANDED = { name: null, color: null, logo: null, is_portal_listener: false };

let company = UNBRANDED;
let worn = UNBRANDED;

/** If this fails, the console goes without a brand. The first call of the API then says what is wrong. */
export async function loadBrand() {
  const response = await fetch("portal.json", { credentials: "omit" }).catch(() => null);
  if (response?.ok) company = await response.json().catch(() => UNBRANDED);
}

export const isPortalListener = () => company.is_portal_listener;

export const companyName = () => company.name;

/** Gives the page the colour and the icon of the company if a customer is looking, and otherwise hookspool's. */
export function wearBrand(isForCustomer = isPortal() || isPortalListener()) {
  worn = isForCustomer ? company : UNBRANDED;
  const { color, logo } = worn;
  const colours = {
    "--brand": color,
    "--on-brand": color && textOn(color),
    "--brand-on-light": color && legibleOn(color, LIGHT_GROUND, CONTRAST),
    "--brand-on-dark": color && legibleOn(color, DARK_GROUND, CONTRAST),
  };
  for (const [name, value] of Object.entries(colours)) document.documentElement.style.setProperty(name, value);
  document.querySelector("link[rel=icon]")?.setAttribute("href", logo ?? OWN_LOGO);
}

const brandName = () => worn.name ?? (worn.logo ? "Webhooks" : "hookspool");

/** @param {string} title */
export function setTitle(title) {
  document.title = `${title} · ${brandName()}`;
}

function logo() {
  if (worn.logo) return h("img", { class: "company", src: worn.logo, alt: "" });
  if (worn.name) return h("span", { class: "monogram", "aria-hidden": "true" }, [...worn.name][0]);
  return h("img", { src: OWN_LOGO, alt: "" });
}

export const brand = () => h("div", "brand", logo(), h("span", "brand-name", brandName()));
