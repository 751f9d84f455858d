-- Which files make up each published table. Plans of different releases have different tables and columns.

CREATE OR REPLACE TEMP VIEW lotplan_versions AS
SELECT
    *,
    NOT held AND row_number() OVER (PARTITION BY plant, plan_date, held ORDER BY position DESC) = 1 AS current_for_date,
    NOT held AND row_number() OVER (PARTITION BY plant, held ORDER BY plan_date DESC, position DESC) = 1 AS is_current
FROM lotplan_published;

CREATE OR REPLACE TEMP TABLE lotplan_files AS
WITH found AS (
    SELECT parse_path(file)[-2] AS run_id, parse_filename(file, true) AS name
    FROM glob(getvariable('lotplan_root') || '/plans/*/*/*.parquet')
)
SELECT
    name,
    getvariable('lotplan_root') || '/' || path || '/' || name || '.parquet' AS file,
    position,
    is_current,
    published_at = max(published_at) OVER (PARTITION BY name) AS is_latest
FROM found
JOIN lotplan_versions USING (run_id);

SET VARIABLE lotplan_current_runs = (SELECT list(run_id) FROM lotplan_versions WHERE is_current);
SET VARIABLE lotplan_all = (
    SELECT map(list(name), list(files))
    FROM (SELECT name, list(file ORDER BY position) AS files FROM lotplan_files GROUP BY name)
);
-- The file written last is read too, for its columns.
SET VARIABLE lotplan_current = (
    SELECT map(list(name), list(files))
    FROM (SELECT name, list(file ORDER BY position) AS files FROM lotplan_files WHERE is_current OR is_latest GROUP BY name)
);

-- A table that no plan has is empty.
CREATE OR REPLACE TEMP MACRO lotplan_table(plans, name) AS TABLE
FROM read_parquet(
    coalesce(getvariable(plans)[name], getvariable('lotplan_current')['summary']),
    hive_partitioning = false,
    union_by_name = true
)
WHERE getvariable(plans)[name] IS NOT NULL
    AND (plans = 'lotplan_all' OR list_contains(getvariable('lotplan_current_runs'), run_id));

SET VARIABLE lotplan_format = (
    SELECT if(max(format_version) > 1, error('A plan here has a newer format. Upgrade Lotplan.'), 1)
    FROM lotplan_table('lotplan_current', 'summary')
);
