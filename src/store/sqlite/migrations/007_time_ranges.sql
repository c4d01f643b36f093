-- A list that ends at a time reads past all rows within this margin after it. At full load, a
-- second of events is 20 MB.
DROP INDEX events_ahead_of_clock;
DROP INDEX deliveries_ahead_of_clock;
CREATE INDEX events_ahead_of_clock ON events (created_at) WHERE tick > created_at + 100000;
CREATE INDEX deliveries_ahead_of_clock ON deliveries (created_at) WHERE tick > created_at + 100000;
