"""Running many records into a results file, and the journal that lets a run resume."""
