-- The routines make these again, with more arguments.
DROP FUNCTION IF EXISTS find_repeated_keys, insert_events;
DROP FUNCTION IF EXISTS commit_batch(
  bytea, attempt_record[], new_event[], new_delivery[], new_callback[], started_subscription[],
  quota_terms[], bigint[], bigint, pg_snapshot, bytea[], data_subject[]);

-- `audience` is a JSON object with the event's `channels` and its only `endpoint`.
ALTER TABLE events ADD COLUMN audience bytea, ADD COLUMN request_id bytea;

-- Aliases are looked up in memory, so they need no index. An endpoint's alias, former id, metadata
-- and channels are among its options.
ALTER TABLE tenants ADD COLUMN alias bytea, ADD COLUMN metadata bytea, ADD COLUMN updated_at bigint;

ALTER TABLE event_types ADD COLUMN metadata bytea;

-- The number of the latest attempt that someone has asked for, with a retry, a replay or a resend.
ALTER TABLE deliveries ADD COLUMN manual_attempt integer;

-- has_succeeded says whether the attempt counted as a success or as an acknowledgement. It is NULL
-- in the rows of earlier versions.
ALTER TABLE attempts
  ADD COLUMN is_manual boolean NOT NULL DEFAULT false, ADD COLUMN has_succeeded boolean;
