-- Demand as the plans saw it, and the product classes that follow from it.

-- A line appears in many plans and shrinks as it ships, so it counts once, at its largest.
CREATE OR REPLACE TEMP VIEW demand_history AS
SELECT
    plant,
    "order" AS order_id,
    line,
    product,
    arg_max(customer, plan_date) AS customer,
    arg_max(due_date, plan_date) AS due_date,
    max(quantity) AS quantity,
    min(plan_date) AS first_seen,
    max(plan_date) AS last_seen
FROM all_orders
WHERE NOT forecast AND run_id IN (SELECT run_id FROM lotplan_versions WHERE current_for_date)
GROUP BY ALL;

CREATE OR REPLACE TEMP VIEW abc_xyz AS
WITH dated AS (
    -- Weeks count from the first plan date; what was overdue by then falls in the first.
    SELECT plant, product, quantity, greatest(due_date - min(first_seen) OVER (PARTITION BY plant), 0) // 7 AS week
    FROM demand_history
),
weekly AS (SELECT plant, product, week, sum(quantity) AS quantity FROM dated GROUP BY ALL),
span AS (SELECT plant, max(week) + 1 AS weeks FROM weekly GROUP BY ALL),
totals AS (SELECT plant, product, sum(quantity) AS quantity, sum(quantity ^ 2) AS squares FROM weekly GROUP BY ALL),
valued AS (
    SELECT
        plant,
        product,
        weeks,
        coalesce(t.quantity, 0) AS demand,
        -- A plant with no unit costs is ranked by quantity.
        demand * CASE WHEN max(p.unit_cost) OVER (PARTITION BY plant) > 0 THEN coalesce(p.unit_cost, 0) ELSE 1 END AS consumption_value,
        -- Weeks without demand count as zero. One week alone shows no variation to measure.
        CASE WHEN weeks > 1 AND demand > 0 THEN round(sqrt(greatest(weeks * squares / demand ^ 2 - 1, 0)), 6) END AS variation
    FROM products AS p
    LEFT JOIN totals AS t USING (plant, product)
    LEFT JOIN span USING (plant)
),
summed AS (SELECT *, sum(consumption_value) OVER (PARTITION BY plant) AS plant_value FROM valued),
ranked AS (
    SELECT
        *,
        consumption_value / nullif(plant_value, 0) AS value_share,
        sum(consumption_value) OVER (PARTITION BY plant ORDER BY consumption_value DESC, product)
            / nullif(plant_value, 0) AS cumulative_share
    FROM summed
)
SELECT
    plant,
    product,
    -- The product that crosses a boundary stays in the higher class.
    CASE
        WHEN round(cumulative_share - value_share, 9) < 0.80 THEN 'A'
        WHEN round(cumulative_share - value_share, 9) < 0.95 THEN 'B'
        ELSE 'C'
    END AS abc,
    CASE WHEN variation < 0.5 THEN 'X' WHEN variation <= 1 THEN 'Y' WHEN variation > 1 THEN 'Z' END AS xyz,
    demand,
    consumption_value,
    value_share,
    cumulative_share,
    variation,
    weeks
FROM ranked
ORDER BY plant, consumption_value DESC, product;
