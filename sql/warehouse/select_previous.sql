-- The last accepted snapshot of the latest earlier date.
SELECT run_id FROM snapshots
WHERE stage = 'validated' AND accepted AND plan_date < $plan_date AND plant = coalesce($plant, plant)
    AND NOT list_contains($passed_over::VARCHAR[], run_id)
ORDER BY plan_date DESC, stored_at DESC
LIMIT 1;
