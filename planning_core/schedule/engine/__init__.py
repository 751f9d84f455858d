"""The compiled scheduler. It holds one valid timetable, and changes it by trials that are kept or undone."""
