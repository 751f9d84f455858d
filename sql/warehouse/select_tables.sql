-- Every table that holds rows of runs.
SELECT format('"{}"."{}"', schema_name, table_name)
FROM duckdb_columns()
JOIN (SELECT table_oid FROM duckdb_tables() WHERE database_name = 'store') USING (table_oid)
WHERE database_name = 'store' AND column_name = 'run_id';
