"""What cards show, apart from how. Pages, the memo and the workbook render the same panels."""
