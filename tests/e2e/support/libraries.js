import { verify as verifyGithub } from "@octokit/webhooks-methods";
import { createVerifier, httpbis } from "http-message-signatures";
import { createHash } from "node:crypto";
import { Webhook as StandardWebhook } from "standardwebhooks";
import Stripe from "stripe";
import { Webhook as SvixWebhook } from "svix";

function passes(check) {
  try {
    check();
    return true;
  } catch {
    return false;
  }
}

const standard = [StandardWebhook, SvixWebhook].map(
  (Webhook) =>
    (secret, { headers, body }) =>
      passes(() => new Webhook(secret).verify(body, headers)),
);

async function messageSignatures(secret, { method, target, headers, body }) {
  const keyLookup = async ({ keyid }) => ({
    id: keyid,
    algs: ["hmac-sha256"],
    verify: createVerifier(Buffer.from(secret), "hmac-sha256"),
  });
  const config = {
    keyLookup,
    maxAge: 300,
    tolerance: 5,
    requiredFields: ["@method", "@path", "host", "date", "content-digest"],
  };
  // The library leaves the body to its caller, so the digest is that of the body at hand.
  const digest = `sha-256=:${createHash("sha256").update(body).digest("base64")}:`;
  return httpbis.verifyMessage(config, {
    method,
    url: `http://${headers.host}${target}`,
    headers: { ...headers, "content-digest": digest },
  });
}

/** Other people's verifiers, by profile. Each takes a secret and a receiver's request. */
export const LIBRARIES = {
  standard,
  "standard-raw": standard,
  svix: standard.slice(1),
  cloudevents: standard,
  stripe: [
    (secret, { headers, body }) =>
      passes(() => Stripe.webhooks.constructEvent(body, headers["stripe-signature"], secret)),
  ],
  github: [(secret, { headers, body }) => verifyGithub(secret, body, headers["x-hub-signature-256"])],
  rfc9421: [messageSignatures],
};
