-- A fit reads its profile set as it was when the fit was accepted. Null means the newest revision.
ALTER TABLE models ADD COLUMN profile_revision integer;
UPDATE models SET profile_revision = (SELECT revision FROM profile_sets WHERE id = profile_set)
    WHERE status IN ('queued', 'running');

-- Earlier revisions of sets, kept while an unfinished fit needs them.
CREATE TABLE superseded_chunks (
    owner uuid REFERENCES profile_sets ON DELETE CASCADE,
    revision integer,
    position integer,
    bytes bytea NOT NULL,
    PRIMARY KEY (owner, revision, position)
);
ALTER TABLE superseded_chunks ALTER COLUMN bytes SET STORAGE EXTERNAL;
