// The parts of the endpoint form that prove who is sending: a login, OAuth2, headers, TLS and the signing secret.

import { isLink, isPortal } from "./caller.js";
import {
  area,
  checkbox,
  fold,
  input,
  jsonArea,
  jsonOf,
  pairRows,
  pemField,
  secretInput,
  secretOf,
  textOf,
  tick,
  withoutNulls,
} from "./controls.js";
import { field, select } from "./dialog.js";
import { fill, h } from "./dom.js";
import { plural } from "./format.js";
import { memberText, objectText } from "./json_text.js";

/** @import { Part } from "./controls.js" */
/** @import { Endpoint, OAuth2Client } from "./types.js" */

/** @type {Record<string, string>} */
const WAYS = {
  none: "None",
  basic: "Basic auth",
  secret: "OAuth2 with a client secret",
  key: "OAuth2 with a private key",
  jwt_bearer: "OAuth2 with the JWT bearer grant",
};
const SECRET_PLACES = { basic: "In Basic auth", body: "In the form" };
const ALGORITHMS = { "": "The key's usual one", RS256: "RS256", PS256: "PS256", ES256: "ES256" };

/** @param {Endpoint} [endpoint] */
function wayOf(endpoint) {
  if (!endpoint?.oauth2) return endpoint?.username ? "basic" : "none";
  if (endpoint.oauth2.grant_type === "jwt_bearer") return "jwt_bearer";
  return endpoint.oauth2.client_auth === "private_key_jwt" ? "key" : "secret";
}

/**
 * @param {string | null} [stored] The username.
 * @returns {Part}
 */
function loginPart(stored) {
  const [username, password, none] = [input("username", stored), secretInput("password", Boolean(stored)), checkbox()];
  none.addEventListener("change", () => (password.disabled = none.checked));
  return {
    node: [
      h("div", "field-grid", field("Username", username), field("Password", password)),
      Boolean(stored) && tick(none, "Send the username alone"),
    ],
    read: () => ({ username: textOf(username), password: none.checked ? "null" : secretOf(password) }),
  };
}

/**
 * @param {OAuth2Client | null | undefined} client
 * @param {boolean} isOptional
 * @returns {Part}
 */
function clientSecretPart(client, isOptional) {
  const secret = secretInput("oauth2.client_secret", (client?.client_auth ?? "") in SECRET_PLACES);
  const places = isOptional ? { none: "Nowhere, there is none", ...SECRET_PLACES } : SECRET_PLACES;
  const place = select("oauth2.client_auth", places, client?.client_auth);
  return {
    node: h("div", "field-grid", field("Client secret", secret), field("The secret goes", place)),
    read: () => ({ client_secret: secretOf(secret), client_auth: textOf(place) }),
  };
}

/**
 * @param {OAuth2Client | null | undefined} client
 * @param {string} storedClaims As JSON text.
 * @param {boolean} isGrant
 * @returns {Part}
 */
function assertionPart(client, storedClaims, isGrant) {
  const key = area("oauth2.private_key", "", client?.algorithm ? "Unchanged" : "");
  const algorithm = select("oauth2.algorithm", ALGORITHMS, client?.algorithm);
  const id = input("oauth2.key_id", client?.key_id, "Optional");
  const thumbprint = input("oauth2.thumbprint", client?.thumbprint, "Optional, in hex");
  const audience = input("oauth2.audience", client?.audience, "The token URL");
  const subject = input("oauth2.subject", isGrant ? client?.subject : "", "The user to act for");
  const claims = jsonArea("oauth2.claims", storedClaims, '{"scope": "orders"}');
  return {
    node: [
      pemField("Private key", key, "An RSA or a P-256 key as PEM, with no passphrase. It is never shown again."),
      h("div", "field-grid", [
        field("Algorithm", algorithm),
        field("The key's id at the provider", id),
        field("Certificate thumbprint", thumbprint),
        field("Audience", audience),
        isGrant && field("Subject", subject),
      ]),
      field("More claims", claims),
    ],
    read: () => ({
      private_key: secretOf(key),
      algorithm: textOf(algorithm),
      key_id: textOf(id),
      thumbprint: textOf(thumbprint),
      audience: textOf(audience),
      subject: textOf(subject),
      claims: jsonOf("More claims", claims),
    }),
  };
}

/**
 * The fields that all ways of OAuth2 have are made once, so that they keep their text when the way changes.
 * @param {OAuth2Client | null | undefined} client
 * @param {string} text The client as JSON text.
 * @returns {(way: string) => Part}
 */
function oauth2Parts(client, text) {
  const url = input("oauth2.token_url", client?.token_url, "https://login.example/token");
  const [id, scope] = [input("oauth2.client_id", client?.client_id), input("oauth2.scope", client?.scope, "Optional")];
  const params = pairRows(
    { name: "oauth2.params", label: "More parameters for the token", noun: "parameter", hint: "Put no secret here." },
    Object.entries(client?.params ?? {}).map(([name, value]) => ({ name, value })),
  );
  return (way) => {
    const isGrant = way === "jwt_bearer";
    const assertion = way === "secret" ? null : assertionPart(client, memberText(text, "claims"), isGrant);
    const secret = way === "key" ? null : clientSecretPart(client, isGrant);
    function read() {
      const pairs = params.read().map(({ name, value }) => [name, value]);
      const members = {
        token_url: textOf(url),
        client_id: textOf(id),
        scope: textOf(scope),
        grant_type: isGrant ? '"jwt_bearer"' : undefined,
        params: JSON.stringify(Object.fromEntries(pairs)),
        ...assertion?.read(),
        ...(secret?.read() ?? { client_auth: '"private_key_jwt"' }),
      };
      return { oauth2: objectText(withoutNulls(members)) };
    }
    const names = h("div", "field-grid", field("Client id", id), field("Scope", scope));
    return {
      node: h("div", "stack", field("Token URL", url), names, assertion?.node, secret?.node, params.node),
      read,
    };
  };
}

/**
 * `askForLogin` is for a profile that needs Basic auth.
 * @param {Endpoint | undefined} endpoint
 * @param {string} text The endpoint as JSON text.
 * @returns {Part & {askForLogin: () => void}}
 */
export function authenticationPart(endpoint, text) {
  const way = select("authentication", WAYS, wayOf(endpoint));
  const login = loginPart(endpoint?.username);
  const oauth2 = oauth2Parts(endpoint?.oauth2, memberText(text, "oauth2"));
  const fields = h("div", "stack");
  /** @type {Part | null} */
  let chosen = null;
  function show() {
    chosen = way.value === "none" ? null : way.value === "basic" ? login : oauth2(way.value);
    fill(fields, chosen?.node).hidden = !chosen;
  }
  way.addEventListener("change", show);
  show();

  const stored = endpoint?.headers ?? [];
  const headers = pairRows(
    { name: "headers", label: "Headers", noun: "header", hint: "Their values are never shown again.", areSecret: true },
    stored.map(({ name }) => ({ name, value: "", placeholder: "Unchanged" })),
  );
  function headersText() {
    // A header without a value keeps the stored one. A new one without a value is refused.
    const given = headers.read().map(({ name, value }) => ({ name, value: value || undefined }));
    return JSON.stringify(given.length > 0 ? given : null);
  }

  const remarks = [way.value !== "none" && WAYS[way.value], stored.length > 0 && plural(stored.length, "header")];
  const remark = remarks.filter(Boolean).join(", ");
  const node = fold("Credentials and headers", remark, field("Authentication", way), fields, headers.node);
  return {
    node,
    read: () => ({ username: "null", oauth2: "null", ...chosen?.read(), headers: headersText() }),
    askForLogin() {
      if (way.value !== "none") return;
      way.value = "basic";
      node.open = true;
      show();
    },
  };
}

/**
 * @param {Endpoint} [endpoint]
 * @returns {Part}
 */
export function tlsPart(endpoint) {
  const { ca: storedCa, cert: storedCert } = endpoint?.tls ?? {};
  const [ca, cert] = [area("tls.ca", storedCa, "", 4), area("tls.cert", storedCert, "", 4)];
  const key = area("tls.key", "", storedCert ? "Unchanged" : "");
  const remark = [storedCa && "Private CA", storedCert && "Client certificate"].filter(Boolean).join(", ");
  function read() {
    const members = withoutNulls({ ca: secretOf(ca), cert: secretOf(cert), key: secretOf(key) });
    return { tls: Object.keys(members).length > 0 ? objectText(members) : "null" };
  }
  const node = fold("TLS", remark, [
    pemField("Private CA", ca, "As PEM. It is trusted for this endpoint, beside the public ones."),
    pemField("Client certificate", cert, "For mutual TLS. As PEM, followed by any intermediates."),
    pemField("Key of the certificate", key, "As PEM, with no passphrase. It is never shown again."),
  ]);
  return { node, read };
}

export const sharedSecretName = () => (isPortal() ? "The shared secret of your account" : "The tenant's secret");

/**
 * @param {Endpoint} [endpoint]
 * @returns {Part}
 */
export function signingPart(endpoint) {
  const isShared = endpoint?.secret_source === "tenant";
  const sources = {
    ...(!endpoint && { "": "What the profile usually has" }),
    endpoint: "A secret of its own",
    // A link can neither learn nor rotate the shared secret, so it is not invited to choose it.
    ...((isShared || !isLink()) && { tenant: sharedSecretName() }),
  };
  const source = select("secret_source", sources, endpoint?.secret_source);
  const secret = input("secret", "", endpoint && !isShared ? "Unchanged" : "Leave empty to generate one");
  const keyId = input("key_id", endpoint?.key_id === endpoint?.id ? "" : endpoint?.key_id, "The endpoint's id");
  const follow = () => (secret.disabled = source.value === "tenant");
  source.addEventListener("change", follow);
  follow();
  const hint = endpoint && "A secret that you set here ends the old one at once. For an overlap, rotate it instead.";
  return {
    node: fold("Signing", isShared && sharedSecretName(), [
      h("div", "field-grid", field("Sign with", source), field("Key id", keyId, "For profiles that name the key.")),
      field("Your own secret", secret, hint),
    ]),
    read: () => ({
      secret_source: textOf(source),
      secret: secret.disabled ? undefined : secretOf(secret),
      key_id: textOf(keyId),
    }),
  };
}
