-- The media type of an event that is a document. In the journal, such an event has a record of a
-- new kind.
ALTER TABLE event_extras ADD COLUMN content_type TEXT;

ALTER TABLE tenants ADD COLUMN default_profile TEXT;

-- From this version on, subscriptions.reference can also be the name of a member of the data, a
-- line break, and that member's value.
