"""The web server: its addresses, its gate, its jobs and its downloads."""
