"""Has plans evaluated: from the store where it can, and otherwise by an executor."""
