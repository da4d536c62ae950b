"""Shows verified results: as drawings, as files for other programs, and in words."""
