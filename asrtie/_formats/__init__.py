"""File formats: readers that name the file, line and cause of a fault, and writers."""
