"""The Dash app. It launches runs and reads the store; the worker does the rest."""
