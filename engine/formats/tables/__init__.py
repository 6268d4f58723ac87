"""The kinds of file that hold a table. `engine.formats.sheets` chooses among them."""
