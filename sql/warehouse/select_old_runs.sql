WITH signs AS (
    SELECT run_id, plan_date, plant, stored_at AS moment FROM snapshots
    UNION ALL
    SELECT run_id, plan_date, NULL, logged_at FROM run_log
)
SELECT run_id, max(plant), max(moment) FROM signs WHERE plan_date < $plan_date GROUP BY run_id ORDER BY run_id;
