"""What leaves Turnplan as files: exported plans, saved runs and backups."""
