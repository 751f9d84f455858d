-- Flow through the shop, for routings of several steps.

-- The empty row gives the columns to a folder whose plans are all from before there were steps.
CREATE OR REPLACE TEMP VIEW lotplan_steps AS
SELECT *, step = min(step) OVER (PARTITION BY run_id, lot_id) AS is_first
FROM (
    FROM lotplan_table('lotplan_current', 'operations')
    UNION ALL BY NAME
    SELECT
        '' AS lot_id, '' AS order_id, '' AS product, 0 AS step, '' AS machine, 0::DOUBLE AS quantity, 0::DOUBLE AS run_hours,
        0::DOUBLE AS hours_queued, NULL::TIMESTAMP AS start, NULL::TIMESTAMP AS "end"
    WHERE false
);

CREATE OR REPLACE TEMP VIEW flow_time AS
SELECT
    plant,
    plan_date,
    run_id,
    lot_id,
    product,
    arg_max(quantity, step) AS quantity,
    count(*) AS steps,
    min(start) AS start,
    max("end") AS "end",
    epoch(max("end") - min(start)) / 3600 AS flow_hours,
    sum(run_hours) AS run_hours,
    sum(hours_queued) AS hours_queued
FROM lotplan_steps
GROUP BY plant, plan_date, run_id, lot_id, product;

CREATE OR REPLACE TEMP VIEW queues AS
SELECT
    plant,
    plan_date,
    run_id,
    machine,
    count(*) AS steps,
    avg(hours_queued) AS mean_hours_queued,
    max(hours_queued) AS most_hours_queued
FROM lotplan_steps
WHERE NOT is_first AND machine IS NOT NULL
GROUP BY ALL;

CREATE OR REPLACE TEMP VIEW work_in_process AS
SELECT plant, plan_date, run_id, product, period, period_start, period_end, in_process AS quantity, in_process_cost AS cost
FROM (FROM inventory UNION ALL BY NAME SELECT 0::DOUBLE AS in_process, 0::DOUBLE AS in_process_cost WHERE false)
WHERE in_process > 0 OR in_process_cost > 0;
