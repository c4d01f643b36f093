// Shows a new secret once, and rotates one.

import { write } from "./api.js";
import { codeBlock } from "./code.js";
import { ask, field, select, tell } from "./dialog.js";
import { h } from "./dom.js";
import { notice } from "./widgets.js";

/** @import { Endpoint } from "./types.js" */

const OVERLAPS = { "24h": "For 24 hours", "1h": "For 1 hour", "7d": "For 7 days", "0s": "No longer, as after a leak" };

/**
 * @param {string} title
 * @param {string} secret
 * @param {string | null} [publicKey]
 */
export function showSecret(title, secret, publicKey) {
  const advice = publicKey
    ? "Keep it to yourself. The receiver needs only the public key."
    : "Give it to the receiver, which checks signatures with it. If it is lost, rotate it.";
  tell(
    title,
    notice("warn", "The secret is shown only this once", advice),
    codeBlock("Signing secret", secret),
    publicKey && codeBlock("Public key", publicKey),
  );
}

/** @param {Endpoint} endpoint */
export function rotate({ id, tenant, secret_source }) {
  const isShared = secret_source === "tenant";
  const owner = isShared ? `tenants/${encodeURIComponent(tenant)}` : `endpoints/${id}`;
  const hint = "Only if the profile has room for two signatures. Any other uses the new secret at once.";
  ask({
    title: "Rotate the secret",
    verb: "Rotate",
    content: [
      isShared &&
        notice("warn", `This is the secret of the tenant ${tenant}`, "It changes for all that signs with it."),
      field("The old secret also signs", select("overlap", OVERLAPS), hint),
      field(
        "New secret",
        h("input", { name: "secret", placeholder: "Leave empty to generate one", autocomplete: "off" }),
      ),
    ],
    async submit(values) {
      const { secret, public_key } = await write("POST", `v1/${owner}/rotate-secret`, values);
      showSecret("Secret rotated", secret, public_key);
    },
  });
}
