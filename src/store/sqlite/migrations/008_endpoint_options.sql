-- An endpoint's options become one JSON object, in the form in which the API shows them. No query
-- looks inside it, and a new option then needs no migration. An option that is not set is left out.
ALTER TABLE endpoints ADD COLUMN options TEXT NOT NULL DEFAULT '{}';

-- The object is joined as text, because SQLite's JSON functions would not keep a filter's bytes.
-- The columns have durations in microseconds, and each is a whole number of milliseconds.
UPDATE endpoints SET options = '{"events":' || events
  || iif(name <> '', ',"name":' || json_quote(name), '')
  || iif(description <> '', ',"description":' || json_quote(description), '')
  || iif(filter <> '', ',"filter":' || filter, '')
  || iif(retry <> '',
         ',"retry":' || (SELECT json_group_array((value / 1000) || 'ms') FROM json_each(retry)), '')
  || iif(timeout NOT NULL, ',"timeout":"' || (timeout / 1000) || 'ms"', '')
  || iif(max_concurrency NOT NULL, ',"max_concurrency":' || max_concurrency, '')
  || iif(rate_limit <> '', ',"rate_limit":' || json_quote(rate_limit), '')
  || iif(success_statuses NOT IN ('', '[]'), ',"success_statuses":' || success_statuses, '')
  || '}';

ALTER TABLE endpoints DROP COLUMN events;
ALTER TABLE endpoints DROP COLUMN name;
ALTER TABLE endpoints DROP COLUMN description;
ALTER TABLE endpoints DROP COLUMN filter;
ALTER TABLE endpoints DROP COLUMN retry;
ALTER TABLE endpoints DROP COLUMN timeout;
ALTER TABLE endpoints DROP COLUMN max_concurrency;
ALTER TABLE endpoints DROP COLUMN rate_limit;
ALTER TABLE endpoints DROP COLUMN success_statuses;
