-- An endpoint's options become one JSON object, in the form in which the API shows them. No query
-- looks inside it, and a new option then needs no migration. An option that is not set is left out.
ALTER TABLE endpoints ADD COLUMN options bytea;

-- UTF-8 as a JSON string, or NULL for NULL. It works on bytes, because the database's own encoding
-- may lack the characters.
CREATE FUNCTION quoted_as_json(utf8 bytea) RETURNS bytea LANGUAGE sql STRICT AS $$
  SELECT '"'::bytea
      || coalesce(string_agg(CASE WHEN byte < 32 OR byte IN (34, 92)
                                  THEN decode('5c', 'hex') || convert_to('u' || lpad(to_hex(byte), 4, '0'), 'UTF8')
                                  ELSE substr(utf8, place, 1) END, '' ORDER BY place), '')
      || '"'::bytea
  FROM generate_series(1, length(utf8)) place, get_byte(utf8, place - 1) byte
$$;

-- The columns have durations in microseconds, and each is a whole number of milliseconds.
CREATE FUNCTION waits_as_json(stored bytea) RETURNS text LANGUAGE sql STRICT AS $$
  SELECT coalesce(json_agg(wait::bigint / 1000 || 'ms' ORDER BY place)::text, '[]')
  FROM json_array_elements_text(encode(stored, 'escape')::json) WITH ORDINALITY AS waits (wait, place)
$$;

UPDATE endpoints SET options = '{"events":'::bytea || events
  || coalesce(',"name":'::bytea || quoted_as_json(nullif(name, '')), '')
  || coalesce(',"description":'::bytea || quoted_as_json(nullif(description, '')), '')
  || coalesce(',"filter":'::bytea || nullif(filter, ''), '')
  || coalesce(convert_to(',"retry":' || waits_as_json(nullif(retry, '')), 'UTF8'), '')
  || coalesce(convert_to(',"timeout":"' || timeout / 1000 || 'ms"', 'UTF8'), '')
  || coalesce(convert_to(',"max_concurrency":' || max_concurrency, 'UTF8'), '')
  || coalesce(',"rate_limit":'::bytea || quoted_as_json(nullif(rate_limit, '')), '')
  || coalesce(',"success_statuses":'::bytea || nullif(nullif(success_statuses, ''), '[]'), '')
  || '}'::bytea;

DROP FUNCTION quoted_as_json, waits_as_json;

ALTER TABLE endpoints
  ALTER COLUMN options SET NOT NULL,
  DROP COLUMN events, DROP COLUMN name, DROP COLUMN description, DROP COLUMN filter,
  DROP COLUMN retry, DROP COLUMN timeout, DROP COLUMN max_concurrency, DROP COLUMN rate_limit,
  DROP COLUMN success_statuses;
