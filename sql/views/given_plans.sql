-- Takes the place of find_plans.sql when Lotplan itself lists the plans.

CREATE TEMP TABLE lotplan_published AS
SELECT
    unnest($plant) AS plant,
    unnest($plan_date) AS plan_date,
    unnest($run_id) AS run_id,
    unnest($path) AS path,
    unnest($published_at) AS published_at,
    unnest($held) AS held,
    generate_subscripts($run_id, 1) AS position;
