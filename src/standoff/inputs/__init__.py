"""What users bring: files, options, coordinates and survey exports."""
