"""All that is kept in Redis or Valkey. No other package imports redis."""
