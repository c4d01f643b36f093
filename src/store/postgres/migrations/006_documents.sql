-- The routines make these again, with more arguments. new_event stays as it is, because older
-- nodes name it.
DROP FUNCTION IF EXISTS find_repeated_keys, insert_events, check_premise;
DROP FUNCTION IF EXISTS commit_batch(
  bytea, attempt_record[], new_event[], new_delivery[], new_callback[], started_subscription[],
  quota_terms[], bigint[], bigint, pg_snapshot);

ALTER TABLE events ADD COLUMN content_type bytea;  -- NULL unless the event is a document
ALTER TABLE tenants ADD COLUMN default_profile bytea;

-- From this version on, subscriptions.reference can also be the name of a member of the data, a
-- line break, and that member's value. This is such a subject, of an event in `parcel`.
CREATE TYPE data_subject AS (parcel bigint, tenant bytea, reference bytea);

-- These and `tenant` name a subscription that was ended. Such a row is purged when the subscription
-- itself would have been.
ALTER TABLE removals ADD COLUMN reference bytea, ADD COLUMN url bytea, ADD COLUMN expires_at bigint;

CREATE INDEX removals_by_expiry ON removals (expires_at) WHERE expires_at IS NOT NULL;
