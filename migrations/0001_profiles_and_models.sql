-- JSON is kept as text: jsonb would reorder keys, and features have an order.

CREATE TABLE profile_sets (
    id uuid PRIMARY KEY,
    name text NOT NULL UNIQUE,
    -- Rises when runs are added.
    revision integer NOT NULL DEFAULT 1,
    format_version integer NOT NULL,
    shape text NOT NULL,
    warnings text[] NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now()
);

-- A name's versions are never reused, even after a deletion.
CREATE TABLE model_names (
    name text PRIMARY KEY,
    last_version integer NOT NULL
);

CREATE TABLE models (
    id uuid PRIMARY KEY,
    name text NOT NULL,
    version integer NOT NULL,
    profile_set uuid NOT NULL REFERENCES profile_sets,
    status text NOT NULL CHECK (status IN ('queued', 'running', 'ready', 'failed', 'cancelled')),
    progress double precision NOT NULL DEFAULT 0,
    -- As requested. The report holds them as resolved.
    settings text NOT NULL,
    estimate text NOT NULL,
    -- While the fit runs, and after it has failed.
    convergence text,
    report text,
    error text,
    -- Only the worker that holds the lease may write a result.
    lease uuid,
    -- Starts of the fit that were not handed back in good order.
    attempts integer NOT NULL DEFAULT 0,
    format_version integer,
    created_at timestamptz NOT NULL DEFAULT now(),
    started_at timestamptz,
    finished_at timestamptz,
    UNIQUE (name, version)
);
CREATE INDEX ON models (profile_set);
CREATE INDEX ON models (status) WHERE status IN ('queued', 'running');

-- Stored forms, in pieces of a few megabytes.
CREATE TABLE profile_set_chunks (
    owner uuid REFERENCES profile_sets ON DELETE CASCADE,
    position integer,
    bytes bytea NOT NULL,
    PRIMARY KEY (owner, position)
);
CREATE TABLE model_chunks (
    owner uuid REFERENCES models ON DELETE CASCADE,
    position integer,
    bytes bytea NOT NULL,
    PRIMARY KEY (owner, position)
);
-- Compressing floats costs much time and saves little space.
ALTER TABLE profile_set_chunks ALTER COLUMN bytes SET STORAGE EXTERNAL;
ALTER TABLE model_chunks ALTER COLUMN bytes SET STORAGE EXTERNAL;

-- A key lasts as long as what its request made.
CREATE TABLE idempotency_keys (
    route text,
    key text,
    fingerprint bytea NOT NULL,
    profile_set uuid REFERENCES profile_sets ON DELETE CASCADE,
    model uuid REFERENCES models ON DELETE CASCADE,
    PRIMARY KEY (route, key)
);
CREATE INDEX ON idempotency_keys (profile_set);
CREATE INDEX ON idempotency_keys (model);

-- Tells every replica when a fit has ended or a model is gone.
CREATE FUNCTION announce_model() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_notify('msbp_models', json_build_object(
        'id', OLD.id,
        'name', OLD.name,
        'version', OLD.version,
        'status', CASE TG_OP WHEN 'UPDATE' THEN NEW.status END
    )::text);
    RETURN NULL;
END
$$;
CREATE TRIGGER announce_end AFTER UPDATE OF status ON models
    FOR EACH ROW WHEN (NEW.status IN ('ready', 'failed', 'cancelled')) EXECUTE FUNCTION announce_model();
CREATE TRIGGER announce_deletion AFTER DELETE ON models
    FOR EACH ROW EXECUTE FUNCTION announce_model();
