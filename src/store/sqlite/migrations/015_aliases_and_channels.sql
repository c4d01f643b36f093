-- `audience` is a JSON object with the event's `channels` and its only `endpoint`. In the journal,
-- an event with either of these columns has a record of a new kind.
ALTER TABLE event_extras ADD COLUMN audience TEXT;
ALTER TABLE event_extras ADD COLUMN request_id TEXT;

-- Aliases are looked up in memory, so they need no index. An endpoint's alias, former id, metadata
-- and channels are among its options.
ALTER TABLE tenants ADD COLUMN alias TEXT;
ALTER TABLE tenants ADD COLUMN metadata TEXT;
ALTER TABLE tenants ADD COLUMN updated_at INTEGER;

ALTER TABLE event_types ADD COLUMN metadata TEXT;

-- The number of the latest attempt that someone has asked for, with a retry, a replay or a resend.
ALTER TABLE deliveries ADD COLUMN manual_attempt INTEGER;

ALTER TABLE attempts ADD COLUMN is_manual INTEGER NOT NULL DEFAULT 0;
-- Whether it counted as a success or as an acknowledgement. NULL in the rows of earlier versions.
ALTER TABLE attempts ADD COLUMN has_succeeded INTEGER;
