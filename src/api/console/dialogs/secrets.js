// Shows a new secret once, with how to verify requests by it, and rotates one.

import { write } from "./api.js";
import { isLink, isPortal } from "./caller.js";
import { codeBlock } from "./code.js";
import { input } from "./controls.js";
import { ask, field, select, tell } from "./dialog.js";
import { h } from "./dom.js";
import { tenantPath } from "./quota.js";
import { notice, sentence } from "./widgets.js";

/** @import { Endpoint, Profile } from "./types.js" */

const OVERLAPS = { "24h": "For 24 hours", "1h": "For 1 hour", "7d": "For 7 days", "0s": "No longer, as after a leak" };

const UNSIGNED =
  "This profile signs nothing. The steps below say whether its requests carry the secret. " +
  "It also signs if you choose another profile later.";

/** @param {Profile} profile */
export const verificationSteps = ({ verification }) =>
  h(
    "ol",
    "steps",
    verification.map((step) => h("li", "", sentence(step))),
  );

/**
 * @param {string | null | undefined} publicKey
 * @param {Profile} [profile]
 */
function custody(publicKey, profile) {
  if (profile?.algorithm === null) return UNSIGNED;
  if (publicKey) return `Keep it to yourself. ${isPortal() ? "Your" : "The"} receiver needs only the public key.`;
  const use = isPortal()
    ? "Store it where your receiver can read it, to check that requests are genuine."
    : "Give it to the receiver, which checks signatures with it.";
  return `${use} If it is lost, rotate it.`;
}

/**
 * @param {string} title
 * @param {{secret?: string, public_key?: string | null, notes?: string[]}} answer
 * @param {Profile} [profile] The one that signs with the secret, if there is only one.
 */
export function showSecret(title, { secret, public_key, notes = [] }, profile) {
  tell(
    title,
    notes.length > 0 && notice("plain", "Please note", ...notes.map(sentence)),
    secret && [
      notice("warn", "The secret is shown only this once", custody(public_key, profile)),
      codeBlock(profile?.algorithm === null ? "Secret" : "Signing secret", secret),
    ],
    public_key && codeBlock("Public key", public_key),
    profile && h("section", "field", h("h3", "", "How to verify a request"), verificationSteps(profile)),
  );
}

/**
 * @param {string} owner The path of an endpoint or a tenant.
 * @param {HTMLElement | null} warning
 * @param {Profile} [profile]
 */
function rotate(owner, warning, profile) {
  const hint = "Only if the profile has room for two signatures. Any other uses the new secret at once.";
  ask({
    title: "Rotate the secret",
    verb: "Rotate",
    content: [
      warning,
      field("The old secret also signs", select("overlap", OVERLAPS), hint),
      field("New secret", input("secret", "", "Leave empty to generate one")),
    ],
    async submit(values) {
      showSecret("Secret rotated", await write("POST", `${owner}/rotate-secret`, values), profile);
    },
  });
}

/**
 * @param {string} tenant
 * @param {Profile} [profile]
 */
export function rotateTenantSecret(tenant, profile) {
  const whose = isPortal() ? "This is the shared secret of your account" : `This is the secret of the tenant ${tenant}`;
  rotate(
    tenantPath(tenant),
    notice("warn", whose, "It changes for all endpoints and callbacks that sign with it."),
    profile,
  );
}

/** @param {Endpoint} endpoint */
export const mayRotate = ({ secret_source }) => secret_source !== "tenant" || !isLink();

/**
 * @param {Endpoint} endpoint
 * @param {Profile} [profile]
 */
export function rotateSecret({ id, tenant, secret_source }, profile) {
  if (secret_source === "tenant") rotateTenantSecret(tenant, profile);
  else rotate(`v1/endpoints/${id}`, null, profile);
}
