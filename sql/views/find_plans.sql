-- Lotplan's views, for any DuckDB client. Run this file in the output folder, or first say where that is:
--
--     SET VARIABLE lotplan_output = '/path/to/output';
--
-- Only Parquet files are read, so no run is ever blocked. Run the file again to see newer plans.

-- Square brackets keep *, ? and [ in the path from being read as a pattern.
SET VARIABLE lotplan_root = regexp_replace(coalesce(getvariable('lotplan_output'), '.'), '[*?\[]', '[\0]', 'g');

CREATE OR REPLACE TEMP TABLE lotplan_published AS
WITH listed AS (
    SELECT format_version, unnest(plans, recursive := true), generate_subscripts(plans, 1) AS position
    FROM read_json(
        getvariable('lotplan_root') || '/current.json',
        columns = {
            format_version: 'INTEGER',
            plans: 'STRUCT(plant VARCHAR, plan_date DATE, run_id VARCHAR, path VARCHAR, published_at VARCHAR, held BOOLEAN)[]'
        },
        hive_partitioning = false,
        maximum_object_size = 268435456
    )
)
SELECT plant, plan_date, run_id, path, published_at, coalesce(held, false) AS held, position
FROM listed
WHERE CASE
    WHEN format_version > 1 THEN error('This output folder has a newer format. Use the views.sql that lies in it.')
    -- Old plans may have been deleted.
    ELSE run_id IN (SELECT parse_path(file)[-2] FROM glob(getvariable('lotplan_root') || '/plans/*/*/plan.json'))
END;
