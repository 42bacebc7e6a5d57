"""The PDFs that the console prints. ReportLab is slow to import, so a route imports these modules when it is called."""
