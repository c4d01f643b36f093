import { createLocalJWKSet, decodeJwt, decodeProtectedHeader, jwtVerify } from "jose";
import { generateKeyPairSync } from "node:crypto";
import http from "node:http";
import Provider, { errors } from "oidc-provider";
import { listen, startReceiver } from "./receiver.js";

export const JWT_BEARER = "urn:ietf:params:oauth:grant-type:jwt-bearer";

/** A new key pair, with the private key as PKCS#8 in `pem`. */
export function makeKey(type = "rsa", options = type === "rsa" ? { modulusLength: 2048 } : { namedCurve: "P-256" }) {
  const pair = generateKeyPairSync(type, options);
  return { ...pair, pem: pair.privateKey.export({ type: "pkcs8", format: "pem" }) };
}

/** oidc-provider leaves the grant of RFC 7523 to its user. This one wants a subject, as the RFC does. */
async function grantForAssertion(context, next) {
  const { client, params, provider } = context.oidc;
  const { payload } = await jwtVerify(params.assertion, createLocalJWKSet(client.jwks), {
    issuer: client.clientId,
    audience: provider.issuer,
    requiredClaims: ["sub", "exp", "jti"],
    maxTokenAge: "3m",
  }).catch((error) => Promise.reject(new errors.InvalidGrant(error.message)));
  if (!(await provider.ReplayDetection.unique(payload.iss, payload.jti, payload.exp))) throw new errors.InvalidGrant();
  // Like Salesforce's, the answer has no expires_in.
  context.body = { access_token: await new provider.ClientCredentials({ client }).save(), token_type: "Bearer" };
  await next();
}

/**
 * The package oidc-provider on loopback, and a `receiver` that takes only its tokens. `clients` has the metadata of
 * each client by its id, with the client's key pair as `key`.
 */
export async function startIdentityProvider(world, clients) {
  const server = http.createServer();
  const issuer = `http://127.0.0.1:${(await listen(world, server, "http")).port}`;
  const provider = new Provider(issuer, {
    clients: Object.entries(clients).map(([id, { key, kid, ...metadata }]) => ({
      client_id: id,
      grant_types: ["client_credentials"],
      response_types: [],
      token_endpoint_auth_method: "private_key_jwt",
      jwks: { keys: [{ ...key.publicKey.export({ format: "jwk" }), kid }] },
      ...metadata,
    })),
    jwks: { keys: [makeKey().privateKey.export({ format: "jwk" })] },
    cookies: { keys: ["unused"] },
    features: { clientCredentials: { enabled: true }, devInteractions: { enabled: false } },
    scopes: ["orders"],
    clockTolerance: 0,
    ttl: { ClientCredentials: 600 },
  });
  provider.registerGrantType(JWT_BEARER, grantForAssertion, ["assertion", "scope"]);
  server.on("request", provider.callback());

  /** For each token that was given: the form of its request, and the header and the claims of the assertion. */
  const grants = [];
  provider.on("grant.success", ({ oidc: { body: form } }) => {
    const jwt = form.assertion ?? form.client_assertion;
    grants.push({ form: { ...form }, header: decodeProtectedHeader(jwt), claims: decodeJwt(jwt) });
  });

  const receiver = await startReceiver(world, {
    answer(request) {
      provider.ClientCredentials.find(request.headers.authorization.replace("Bearer ", "")).then((token) => {
        request.token = token;
        request.response.writeHead(token ? 200 : 401).end();
      });
    },
  });
  return { issuer, tokenUrl: `${issuer}/token`, grants, receiver };
}
