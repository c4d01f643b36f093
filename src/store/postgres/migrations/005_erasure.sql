-- An erased event has empty data, and its attempts have no response_body.
ALTER TABLE events ADD COLUMN erased_at bigint;

-- The next two tables tell the expiry of payloads which events still have their data. An index of
-- those events would do the same, but every event would pay for it, even if payloads never expire.
--
-- Each event with a tick below `reached` is erased, or is in passed_events. A node can commit an
-- event long after it has made its tick, so a commit lists its events below `horizon` there itself.
-- `reached` is never above `horizon`.
CREATE TABLE payload_expiry (
  id      integer PRIMARY KEY,
  reached bigint NOT NULL,
  horizon bigint NOT NULL
) WITH (fillfactor = 10);

INSERT INTO payload_expiry VALUES (1, 0, 0);

CREATE TABLE passed_events (
  tick bigint,
  salt bigint,
  PRIMARY KEY (tick, salt)
);
