-- Every set has its runs in rows, and every record is of format version 4.
ALTER TABLE profile_sets ALTER COLUMN head SET NOT NULL;
DROP TABLE outdated, outdated_chunks, outdated_superseded_chunks;
