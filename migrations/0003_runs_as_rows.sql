-- A set's runs are rows, so that one comes or goes without the others being written again. A set from before keeps
-- its chunks, and has no head, until it is first changed.
ALTER TABLE profile_sets
    ALTER COLUMN revision TYPE bigint,
    ADD COLUMN head text,
    ADD COLUMN keep_days double precision,
    ADD COLUMN keep_runs bigint;

-- What an earlier revision's row said, kept while an unfinished fit needs it.
CREATE TABLE superseded_heads (
    owner uuid REFERENCES profile_sets ON DELETE CASCADE,
    revision bigint,
    shape text NOT NULL,
    warnings text[] NOT NULL,
    head text NOT NULL,
    PRIMARY KEY (owner, revision)
);

-- It has no foreign key, since checking one would take as long as loading the rows.
CREATE TABLE runs (
    owner uuid,
    -- Rises with each row. A revision has those below the next ordinal in its head.
    ordinal bigint,
    -- Set, in place of deleting the row, while an unfinished fit needs an earlier revision.
    removed_in bigint,
    -- A job's id, or a run's name.
    name text COLLATE "C",
    -- These two are null in a series. A kind's jobs are in the order of `ended`, a Unix time.
    kind text COLLATE "C",
    ended double precision,
    -- The Unix time that retention goes by: the run's end, or else its upload.
    dated double precision,
    -- A long run of a series takes several rows.
    record bytea NOT NULL,
    PRIMARY KEY (owner, ordinal)
);
ALTER TABLE runs ALTER COLUMN record SET STORAGE EXTERNAL;
-- Statistics know nothing of a new set, so all indexes that start with its id look equally good to the planner. With
-- these conditions, each can serve only a statement that asks about its own column.
CREATE INDEX ON runs (owner, name) WHERE name IS NOT NULL;
CREATE INDEX ON runs (owner, kind, ended, ordinal) WHERE kind IS NOT NULL;
CREATE INDEX ON runs (owner, dated, ordinal) WHERE dated IS NOT NULL;
CREATE INDEX ON runs (owner, removed_in) WHERE removed_in IS NOT NULL;

-- How many of a history's jobs have each name, and each label of a context.
CREATE TABLE labels (
    owner uuid,
    -- 0 for the names. The contexts of the set's head follow from 1.
    context smallint,
    -- It sorts `run2` before `run10`.
    key bytea,
    label text NOT NULL,
    jobs bigint NOT NULL,
    -- For a name: the last revision in which one of its jobs came or went.
    changed_in bigint,
    PRIMARY KEY (owner, context, key)
);
CREATE INDEX ON labels (owner, changed_in) WHERE changed_in IS NOT NULL;

-- The names of models that get a new version whenever their set changes.
CREATE TABLE followers (
    name text PRIMARY KEY,
    profile_set uuid NOT NULL REFERENCES profile_sets ON DELETE CASCADE,
    settings text NOT NULL,
    keep integer NOT NULL
);
CREATE INDEX ON followers (profile_set);

ALTER TABLE models
    ALTER COLUMN profile_revision TYPE bigint,
    -- Following made it, and not a user.
    ADD COLUMN is_refit boolean NOT NULL DEFAULT false,
    -- For a refit: when the first change came that no earlier ready version has.
    ADD COLUMN behind_since timestamptz,
    -- A history's model has these two in place of chunks.
    ADD COLUMN lineage uuid,
    ADD COLUMN head bytea;
CREATE INDEX ON models (lineage) WHERE lineage IS NOT NULL;

-- Versions of one name that share their unchanged kinds. It has the id of the first.
CREATE TABLE model_lineages (
    id uuid PRIMARY KEY,
    -- The last version, which alone can be extended.
    tip integer NOT NULL,
    -- How many jobs had come or gone in the set when the pool was last made.
    pooled_at bigint NOT NULL
);

-- A row belongs to the versions from `added_in` until before `removed_in`.
CREATE TABLE model_kinds (
    lineage uuid NOT NULL,
    -- Null for the pool of all kinds.
    name text COLLATE "C",
    added_in integer,
    removed_in integer,
    removed_at timestamptz,
    summary bytea NOT NULL,
    record bytea NOT NULL
);
ALTER TABLE model_kinds ALTER COLUMN record SET STORAGE EXTERNAL;
CREATE INDEX ON model_kinds (lineage, name) WHERE name IS NOT NULL;
CREATE INDEX ON model_kinds (lineage) WHERE name IS NULL;
CREATE INDEX ON model_kinds (lineage, added_in) WHERE added_in IS NOT NULL;
CREATE INDEX ON model_kinds (lineage, removed_in) WHERE removed_in IS NOT NULL;

CREATE OR REPLACE FUNCTION announce_model() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_notify('msbp_models', json_build_object(
        'id', OLD.id,
        'name', OLD.name,
        'version', OLD.version,
        'is_refit', OLD.is_refit,
        'status', CASE TG_OP WHEN 'UPDATE' THEN NEW.status END
    )::text);
    RETURN NULL;
END
$$;
