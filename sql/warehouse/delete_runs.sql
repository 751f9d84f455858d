DELETE FROM {table} WHERE run_id IN (SELECT unnest($run_ids));
