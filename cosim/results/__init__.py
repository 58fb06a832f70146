"""What a run leaves: the record, its figures of merit, files and the report."""
