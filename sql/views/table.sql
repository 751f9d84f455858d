CREATE OR REPLACE TEMP VIEW "{table}" AS FROM lotplan_table('lotplan_current', '{table}');
CREATE OR REPLACE TEMP VIEW "all_{table}" AS FROM lotplan_table('lotplan_all', '{table}');
