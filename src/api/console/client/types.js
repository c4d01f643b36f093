// The API's answers, as far as the console reads them. Only the type checker loads this file.

/**
 * @template T
 * @typedef {{items: T[], next_cursor: string | null}} List
 */

/**
 * @typedef {object} Delivery
 * @property {string} id
 * @property {string} event_id
 * @property {string | null} endpoint_id
 * @property {string | null} callback_url
 * @property {string} tenant
 * @property {string} type
 * @property {string | null} reference
 * @property {string} state
 * @property {number} attempt_count
 * @property {string | null} next_attempt_at
 * @property {string} created_at
 * @property {string | null} failure_reason
 * @property {boolean} is_exception
 * @property {string} [erased_at]
 */

/**
 * @typedef {object} Attempt
 * @property {number} number
 * @property {string} started_at
 * @property {number} duration_ms
 * @property {number | null} status
 * @property {string | null} error
 * @property {string} detail
 * @property {string | null} response_body
 * @property {boolean} [is_manual]
 */

/** @typedef {Delivery & {attempts: Attempt[]}} FullDelivery */
/** @typedef {{method: string, url: string, headers: {name: string, value: string}[], body: string}} SentRequest */

/**
 * @typedef {object} StoredEvent
 * @property {string} id
 * @property {string} tenant
 * @property {string} type
 * @property {string | null} reference
 * @property {string | null} idempotency_key
 * @property {string | null} ordering_key
 * @property {string} occurred_at
 * @property {string | null} deliver_at
 * @property {string} created_at
 * @property {string} [content_type]
 * @property {string[]} [channels]
 * @property {string} [endpoint]
 * @property {string} [request_id]
 * @property {string} [erased_at]
 */

/**
 * @typedef {object} OAuth2Client
 * @property {string} token_url
 * @property {string} client_id
 * @property {string | null} scope
 * @property {string} client_auth
 * @property {Record<string, string>} [params]
 * @property {string} [grant_type]
 * @property {string} [algorithm]
 * @property {string} [key_id]
 * @property {string} [subject]
 * @property {string} [audience]
 * @property {string} [thumbprint]
 */

/**
 * @typedef {object} Subscription
 * @property {string} id
 * @property {string} tenant
 * @property {string} reference
 * @property {string | null} member
 * @property {string} url
 * @property {string} profile
 * @property {string[]} events
 * @property {string} expires_at
 */

/**
 * @typedef {object} Endpoint
 * @property {string} id
 * @property {string} updated_at
 * @property {string} tenant
 * @property {string | null} name
 * @property {string | null} description
 * @property {string} url
 * @property {string[]} events
 * @property {string} profile
 * @property {string} secret_source
 * @property {string | null} overlap_until
 * @property {string | null} public_key
 * @property {string | null} username
 * @property {OAuth2Client | null} oauth2
 * @property {string} key_id
 * @property {{name: string}[]} headers
 * @property {{ca: string | null, cert: string | null} | null} tls
 * @property {string[] | null} success_statuses
 * @property {RequestTemplates | null} request
 * @property {object[] | null} replies
 * @property {string[] | null} retry
 * @property {string | null} timeout
 * @property {string} state
 * @property {string | null} disabled_reason
 * @property {string} created_at
 * @property {{subject: string, expires_at: string} | null} client_cert
 * @property {string[]} warnings
 * @property {string} [alias]
 * @property {string} [former_id]
 * @property {string[]} [channels]
 * @property {Record<string, string>} [metadata]
 * @property {boolean} [readable_secrets]
 * @property {string} [secret]
 * @property {string[]} [notes]
 */

/**
 * @typedef {object} Profile
 * @property {string} name
 * @property {string} description
 * @property {string | null} algorithm
 * @property {string[]} retry
 * @property {string} timeout
 * @property {boolean} needs_basic_auth
 * @property {boolean} any_type
 * @property {{type: string}[]} types
 * @property {string[]} verification
 */

/**
 * @typedef {object} RequestTemplates
 * @property {string} [method]
 * @property {string} [path]
 * @property {string} [content_type]
 * @property {string} [body]
 * @property {Record<string, string | null>} [query]
 * @property {Record<string, string | null>} [headers]
 * @property {Record<string, string | null>} [form]
 */

/**
 * @typedef {object} Health
 * @property {string} state
 * @property {number} pending
 * @property {number} exceptions
 * @property {number} in_flight
 * @property {string | null} next_probe_at
 * @property {string | null} held_until
 * @property {{at: string, detail: string, delivery_id: string} | null} last_error
 */

/**
 * @typedef {object} Lane
 * @property {string | null} endpoint_id
 * @property {string | null} tenant
 * @property {string | null} name
 * @property {string} origin
 * @property {string} state
 * @property {number} pending
 * @property {number} exceptions
 * @property {string | null} oldest_due_at
 * @property {string | null} next_attempt_at
 * @property {string | null} node
 */

/**
 * @typedef {object} ClusterNode
 * @property {string} id
 * @property {string} host
 * @property {number} pid
 * @property {string} version
 * @property {string} state
 * @property {string | null} problem
 * @property {boolean} is_self
 * @property {string} started_at
 * @property {number} slots
 * @property {number} lanes
 * @property {number} pending
 */

/**
 * @typedef {object} EndpointBrief
 * @property {string} endpoint_id
 * @property {string | null} name
 * @property {string} origin
 */

/**
 * @typedef {object} EndpointReport
 * @property {number} paused
 * @property {number} disabled
 * @property {number} auto_disabled
 * @property {(EndpointBrief & {disabled_reason: string})[]} first_auto_disabled
 * @property {number} expiring_certificates
 * @property {(EndpointBrief & {subject: string, expires_at: string})[]} first_expiring
 */

/**
 * @typedef {object} Queue
 * @property {string} version
 * @property {number} pending
 * @property {number} exceptions
 * @property {string | null} oldest_due_at
 * @property {EndpointReport} endpoints
 * @property {Lane[]} items
 */

/**
 * @typedef {object} Step
 * @property {string} start
 * @property {number} accepted
 * @property {number} attempts
 * @property {number} succeeded
 * @property {number} failed
 * @property {number | null} mean_ms
 * @property {number | null} max_ms
 */

/** @typedef {{events: string | null, pending: number | null, endpoints: number | null}} Quota */

/**
 * @typedef {object} Tenant
 * @property {string} id
 * @property {string | null} name
 * @property {Quota | null} quota
 * @property {string} created_at
 * @property {string} [default_profile]
 * @property {string} [alias]
 * @property {Record<string, string>} [metadata]
 * @property {string} [updated_at]
 */

/**
 * @typedef {object} Rights
 * @property {string} role
 * @property {string | null} tenant
 * @property {string | null} expires_at
 * @property {string} callbacks
 */

/** @typedef {Rights & {id: string, name: string | null, created_at: string}} Key */
/** @typedef {Rights & {key_id: string | null, name: string | null, portal_link?: boolean}} Caller */
/** @typedef {{id: string, name: string | null, read_only: boolean, created_at: string, expires_at: string}} PortalLink */

/**
 * @typedef {object} AuditEntry
 * @property {string} at
 * @property {string | null} key_id
 * @property {string | null} key_name
 * @property {string | null} tenant
 * @property {string} action
 * @property {string | null} subject
 * @property {string[]} fields
 */

/**
 * One stay on a page. `signal` is aborted when the user leaves the page.
 * @typedef {{id: string, query: Record<string, string>, signal: AbortSignal}} Visit
 */

export {};
