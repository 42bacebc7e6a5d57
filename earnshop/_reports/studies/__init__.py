"""What each study tells its reader, and the forms in which that is written."""
