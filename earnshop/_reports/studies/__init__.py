"""What each study tells its reader."""
