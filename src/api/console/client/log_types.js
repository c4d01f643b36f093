// The API's answers about the log and its statistics. Only the type checker loads this file.

/** @import { Delivery, List, Step, StoredEvent } from "./types.js" */

/**
 * A page of the log. It has `searched_until` if the daemon stopped looking before the page was full.
 * @template T
 * @typedef {List<T> & {searched_until?: string}} LogPage
 */

/** @typedef {"retry" | "resume" | "receiver" | "rate_limit" | "order" | "deliver_at" | "turn"} WaitingFor */

/**
 * Only a pending delivery has these fields.
 * @typedef {{waiting_for?: WaitingFor, waiting_reason?: string, waiting_until?: string | null}} Waiting
 */

/** @typedef {Delivery & Waiting} LoggedDelivery */
/** @typedef {StoredEvent & {delivery_count: number}} ListedEvent */
/** @typedef {{next_probe_at?: string | null, next_start_at?: string | null}} LaneTimes */
/** @typedef {{at: string, status: number | null, error: string | null, detail: string, delivery_id: string}} LastError */

/**
 * @typedef {object} ExceptionGroup
 * @property {string} id
 * @property {string} tenant
 * @property {string | null} endpoint_id
 * @property {string | null} name
 * @property {string | null} origin
 * @property {string} cause
 * @property {string} summary
 * @property {number} count
 * @property {string} oldest_at
 * @property {string} newest_at
 */

/**
 * @typedef {object} Totals
 * @property {number} attempts
 * @property {number} failed_attempts
 * @property {number} succeeded
 * @property {number} failed
 * @property {number | null} success_rate
 * @property {number | null} mean_ms
 * @property {number | null} max_ms
 */

/** @typedef {{items: Step[], totals: Totals}} Activity */

export {};
