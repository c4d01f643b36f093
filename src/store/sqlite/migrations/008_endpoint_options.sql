-- An endpoint's options become one JSON object, in the form in which the API shows them. No query
-- looks inside it, and a new option then needs no migration. An option that is not set is left out.
--
-- The table is made anew, because each DROP COLUMN would have SQLite parse the whole schema again.

-- The object is joined as text, because SQLite's JSON functions would not keep a filter's bytes.
-- The old columns have durations in microseconds, and each is a whole number of milliseconds.
CREATE TABLE converted_endpoints AS
SELECT tick, salt, tenant, url, profile, secret, key_id, credentials, old_secret, old_secret_until,
  state, disabled_reason, resumed_at, created_at, updated_at,
  '{"events":' || events
  || iif(name <> '', ',"name":' || json_quote(name), '')
  || iif(description <> '', ',"description":' || json_quote(description), '')
  || iif(filter <> '', ',"filter":' || filter, '')
  || iif(retry <> '',
         ',"retry":' || (SELECT json_group_array((value / 1000) || 'ms') FROM json_each(retry)), '')
  || iif(timeout NOT NULL, ',"timeout":"' || (timeout / 1000) || 'ms"', '')
  || iif(max_concurrency NOT NULL, ',"max_concurrency":' || max_concurrency, '')
  || iif(rate_limit <> '', ',"rate_limit":' || json_quote(rate_limit), '')
  || iif(success_statuses NOT IN ('', '[]'), ',"success_statuses":' || success_statuses, '')
  || '}' AS options
FROM endpoints;

DROP TABLE endpoints;

CREATE TABLE endpoints (
  tick             INTEGER PRIMARY KEY,
  salt             INTEGER NOT NULL,
  tenant           TEXT NOT NULL,
  url              TEXT NOT NULL,
  profile          TEXT NOT NULL,
  secret           TEXT,  -- NULL if the tenant's secret signs
  key_id           TEXT,
  credentials      TEXT,
  old_secret       TEXT,
  old_secret_until INTEGER,
  state            TEXT NOT NULL,
  disabled_reason  TEXT,
  resumed_at       INTEGER,
  created_at       INTEGER NOT NULL,
  updated_at       INTEGER NOT NULL,
  options          TEXT NOT NULL
) STRICT;

INSERT INTO endpoints SELECT * FROM converted_endpoints;

DROP TABLE converted_endpoints;
