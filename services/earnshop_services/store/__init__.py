"""All that is kept in Redis or Valkey. No other package imports redis.

Start at `store.Store`, whose parts have the methods that the services call. `keys` lists what is stored.
`connection`, `keys` and `scripts` are private to this package.
"""
