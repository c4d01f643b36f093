DROP TABLE unmoved_events;
DROP TABLE unmoved_attempts;

-- One row for each recent commit, with the events and attempts that have no rows of their own yet.
-- journal/records.hpp has the format.
CREATE TABLE journal (
  id      INTEGER PRIMARY KEY,
  records BLOB NOT NULL
) STRICT;

-- The one index of everything that the log is searched by. labels/label.hpp explains the columns.
CREATE TABLE labels (
  label INTEGER NOT NULL,
  tick  INTEGER NOT NULL,
  PRIMARY KEY (label, tick)
) STRICT, WITHOUT ROWID;

-- The entries that may not have reached `labels` yet, in the order in which they were made.
CREATE TABLE recent_labels (
  id      INTEGER PRIMARY KEY,
  turn    INTEGER NOT NULL,  -- see LabelIndex
  entries BLOB NOT NULL
) STRICT;

INSERT OR IGNORE INTO labels
  SELECT key_label(tenant, idempotency_key), tick FROM events WHERE idempotency_key IS NOT NULL
  UNION ALL SELECT reference_label(reference), tick FROM events WHERE reference IS NOT NULL
  UNION ALL SELECT tenant_label(tenant), span FROM (SELECT DISTINCT tick & ~1023 AS span, tenant FROM events)
  UNION ALL SELECT type_label(type), span FROM (SELECT DISTINCT tick & ~1023 AS span, type FROM events)
  UNION ALL SELECT success_label(topic), tick & ~1023 FROM deliveries WHERE state = 'succeeded'
  ORDER BY 1, 2;

-- Most deliveries succeed, and those are found through their labels.
DROP INDEX deliveries_by_topic;
CREATE INDEX deliveries_by_topic ON deliveries (state, topic) WHERE state <> 'succeeded';
