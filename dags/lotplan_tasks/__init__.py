"""What the DAGs need besides the pipeline: dates, waiting, pulling, announcing and alerts."""
