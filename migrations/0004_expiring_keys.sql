-- A key lasts for a week, and its fingerprint is a hash of the request itself.
ALTER TABLE idempotency_keys ADD COLUMN created_at timestamptz NOT NULL DEFAULT now();
CREATE INDEX ON idempotency_keys (created_at);

-- Earlier fingerprints cannot be compared with a request. Their keys stay taken until they expire, so that a retry is
-- refused, and not stored a second time.
UPDATE idempotency_keys SET fingerprint = '';
