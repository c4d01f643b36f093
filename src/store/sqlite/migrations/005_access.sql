-- Once this has its row, every secret, old_secret and credentials is sealed under the master key.
CREATE TABLE master_key (
  id    INTEGER PRIMARY KEY,
  proof TEXT NOT NULL  -- a known text, sealed
) STRICT;

CREATE TABLE audit (
  tick     INTEGER PRIMARY KEY,
  salt     INTEGER NOT NULL,
  at       INTEGER NOT NULL,
  key_id   TEXT,  -- NULL: the admin token
  key_name TEXT,
  tenant   TEXT,
  action   TEXT NOT NULL,
  subject  TEXT,
  fields   TEXT NOT NULL  -- a JSON array of names
) STRICT;

CREATE INDEX audit_by_tenant ON audit (tenant);
