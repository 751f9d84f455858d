-- Plans, service and load.

CREATE OR REPLACE TEMP VIEW plan_history AS
SELECT
    s.* EXCLUDE (format_version),
    left(v.published_at, 19)::TIMESTAMP AS published_at,  -- UTC
    v.current_for_date,
    v.is_current,
    v.path,
    v.held
FROM all_summary AS s
JOIN lotplan_versions AS v USING (run_id)
ORDER BY s.plant, s.plan_date, v.position;

CREATE OR REPLACE TEMP VIEW current_plan AS
SELECT * EXCLUDE (current_for_date, is_current, held) FROM plan_history WHERE is_current;

CREATE OR REPLACE TEMP VIEW order_status AS
SELECT o.plant, o.plan_date, o.run_id, o."order" AS order_id, o.* EXCLUDE (plant, plan_date, run_id, "order"), c.cause, c.explanation
FROM orders AS o
LEFT JOIN causes AS c USING (run_id, "order", line);

CREATE OR REPLACE TEMP VIEW utilisation AS
SELECT
    plant,
    plan_date,
    run_id,
    machine,
    least(sum(run_hours + setup_hours), sum(available_hours)) / nullif(sum(available_hours), 0) AS utilisation,
    sum(available_hours) AS available_hours,
    sum(run_hours) AS run_hours,
    sum(setup_hours) AS setup_hours,
    sum(slack_hours) AS slack_hours,
    sum(overtime_hours) AS overtime_hours,
    sum(extra_shifts)::BIGINT AS extra_shifts,
    sum(setups)::BIGINT AS setups
FROM capacity
GROUP BY ALL;

-- On time and in full as each date's plan foresaw it, by customer.
CREATE OR REPLACE TEMP VIEW otif AS
WITH by_order AS (
    SELECT run_id, customer, count(*) AS lines, count(*) FILTER (status = 'on time') AS lines_on_time
    FROM all_orders
    WHERE NOT forecast
    GROUP BY run_id, customer, "order"
)
SELECT
    v.plant,
    v.plan_date,
    run_id,
    v.is_current,
    customer,
    sum(o.lines)::BIGINT AS lines,
    sum(o.lines_on_time)::BIGINT AS lines_on_time,
    sum(o.lines_on_time) / sum(o.lines) AS line_otif,
    count(*) AS orders,
    count(*) FILTER (o.lines_on_time = o.lines) AS orders_on_time,
    count(*) FILTER (o.lines_on_time = o.lines) / count(*) AS order_otif
FROM by_order AS o
JOIN lotplan_versions AS v USING (run_id)
WHERE v.current_for_date
GROUP BY ALL;

CREATE OR REPLACE TEMP VIEW plan_changes AS
SELECT c.*, p.previous_run_id, p.is_current
FROM all_changes AS c
JOIN plan_history AS p USING (run_id);
