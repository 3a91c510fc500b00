-- Format version 4. After this step the program rewrites each set, model and lineage that is listed here, in a transaction
-- that also takes it off the list. The next step waits until the list is empty.
CREATE TABLE outdated (
    -- 1 for a set, 2 for a model and 3 for a lineage. Each needs those before it rewritten.
    stage smallint,
    id uuid,
    PRIMARY KEY (stage, id)
);

-- A process of an earlier release that is still running must neither write its format nor fail a fit for want of reading
-- ours. Without these names its statements fail, and its fits wait until it is replaced.
ALTER TABLE profile_sets DROP COLUMN format_version;
ALTER TABLE models DROP COLUMN format_version;
ALTER TABLE profile_set_chunks RENAME TO outdated_chunks;
ALTER TABLE superseded_chunks RENAME TO outdated_superseded_chunks;

ALTER TABLE profile_sets ALTER COLUMN warnings TYPE text USING to_json(warnings)::text;
ALTER TABLE superseded_heads ALTER COLUMN warnings TYPE text USING to_json(warnings)::text;

-- From now on `runs.kind` has a job's user after its name, and so have the labels of context 0. Those of -1 are the names alone.
INSERT INTO labels (owner, context, key, label, jobs) SELECT owner, -1, key, label, jobs FROM labels WHERE context = 0;

INSERT INTO outdated SELECT 1, id FROM profile_sets;
INSERT INTO outdated SELECT 2, id FROM models;
INSERT INTO outdated SELECT DISTINCT 3, lineage FROM models WHERE lineage IS NOT NULL;
