"""The store's writes that must happen whole or not at all, in Lua.

A script is not rolled back, so each makes its checks before its first write. A full store refuses only `APPEND`. The
others work off what has been acknowledged, which is how the store gets room again.
"""

# Adds each arrival that is no repeat to its streams, and forgets old identities. Returns an `Appended` for each.
# KEYS: journal, outbox, sent, seen, seen-retained, last-plant-change, fingerprints.
# ARGV: the arrivals as JSON, and the three limits on repeats.
APPEND = """#!lua
local seen, retained, fingerprints = KEYS[4], KEYS[5], KEYS[7]
local arrivals, window, least, most = cjson.decode(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3]), tonumber(ARGV[4])
local latest, fresh = tonumber(redis.call('ZRANGE', seen, -1, -1, 'WITHSCORES')[2] or 0), {}
for i, one in ipairs(arrivals) do
    local known = redis.call('ZSCORE', seen, one.identity) or redis.call('HGET', retained, one.topic) == one.identity
    for _, echo in ipairs(one.echoes) do known = known or redis.call('ZSCORE', seen, echo) end
    local first = known and redis.call('HGET', fingerprints, one.identity)
    local reused = first and first ~= one.fingerprint
    fresh[i] = reused and 2 or known and 0 or 1
    if not known then
        for _, stream in ipairs(one.streams) do
            local id = redis.call('XADD', KEYS[stream], '*', unpack(one.fields))
            if one.changes_plant then redis.call('SET', KEYS[6], id) end
        end
        -- Scores rise in the order of arrival, so that an event with an old date is remembered as long as any.
        latest = math.max(latest + 1, one.time)
        redis.call('ZADD', seen, string.format('%.0f', latest), one.identity)
        if one.fingerprint ~= '' then redis.call('HSET', fingerprints, one.identity, one.fingerprint) end
    end
    if one.retained and not reused then redis.call('HSET', retained, one.topic, one.identity) end
end
local size, old = redis.call('ZCARD', seen), redis.call('ZCOUNT', seen, '-inf', string.format('%.0f', latest - window))
local forget = math.min(math.max(old, size - most), size - least, #arrivals + 1000)
if forget > 0 then
    for _, name in ipairs(redis.call('ZRANGE', seen, 0, forget - 1)) do redis.call('HDEL', fingerprints, name) end
    redis.call('ZREMRANGEBYRANK', seen, 0, forget - 1)
end
return fresh
"""

# Stores a turn of the planner, if its token still holds the lease.
# KEYS: lease, book, cursor, revision, changes, format, seen, plants, and the streams to add to.
# ARGV: token, JSON, changes to keep.
COMMIT = """#!lua flags=allow-oom
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end
local change = cjson.decode(ARGV[2])
local names = {}
for field, text in pairs(change.book) do
    if text == cjson.null then redis.call('HDEL', KEYS[2], field) else redis.call('HSET', KEYS[2], field, text) end
    names[#names + 1] = field
end
for digest, text in pairs(change.plants) do
    if text == cjson.null then redis.call('HDEL', KEYS[8], digest) else redis.call('HSET', KEYS[8], digest, text) end
end
if #names > 0 then
    local id = string.format('%.0f-0', redis.call('INCR', KEYS[4]))
    redis.call('XADD', KEYS[5], 'MAXLEN', ARGV[3], id, 'fields', cjson.encode(names))
end
for i, entries in ipairs(change.streams) do
    for _, fields in ipairs(entries) do redis.call('XADD', KEYS[8 + i], '*', unpack(fields)) end
end
if #change.echoes > 0 then
    local latest = redis.call('ZRANGE', KEYS[7], -1, -1, 'WITHSCORES')[2] or 0
    for _, identity in ipairs(change.echoes) do redis.call('ZADD', KEYS[7], latest, identity) end
end
if change.format then redis.call('SET', KEYS[6], change.format) end
redis.call('SET', KEYS[3], change.cursor)
return 1
"""

# Removes published entries. One that is gone has been dealt with before, and a newer list may be retained by now.
# KEYS: the stream, retained. ARGV: as JSON, the id of each entry, with its path and payload if it is to be retained.
PUBLISHED = """#!lua flags=allow-oom
for _, one in ipairs(cjson.decode(ARGV[1])) do
    if redis.call('XDEL', KEYS[1], one[1]) == 1 and one[2] then redis.call('HSET', KEYS[2], one[2], one[3]) end
end
"""

# Replaces a stream's oldest entries by the name of their file, unless another process has done so.
# KEYS: the stream, its list of files. ARGV: the first id in the file, the first id to keep, the file's name.
ARCHIVED = """#!lua flags=allow-oom
local first = redis.call('XRANGE', KEYS[1], '-', '+', 'COUNT', 1)[1]
if not first or first[1] ~= ARGV[1] then return 0 end
redis.call('RPUSH', KEYS[2], ARGV[3])
return redis.call('XTRIM', KEYS[1], 'MINID', ARGV[2])
"""

# Takes the lease. A token is a planner's name and the number of its term, and a later term of the holder need not wait.
# KEYS: lease. ARGV: the planner's name, the term, milliseconds.
ACQUIRE = """#!lua flags=allow-oom
local holder, term = string.match(redis.call('GET', KEYS[1]) or (ARGV[1] .. '/0'), '^(.*)/(%d+)$')
if holder ~= ARGV[1] or tonumber(term) >= tonumber(ARGV[2]) then return 0 end
redis.call('SET', KEYS[1], ARGV[1] .. '/' .. ARGV[2], 'PX', ARGV[3])
return 1
"""

# Sets how long the lease has left, if the token holds it. KEYS: lease. ARGV: token, milliseconds.
EXTEND = """#!lua flags=allow-oom
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end
return redis.call('PEXPIRE', KEYS[1], ARGV[2])
"""

# Claims an enquiry, and stores its score and its quote. Returns 0 where it has been claimed before.
# KEYS: claim, score, quotes, sent. ARGV: seconds to keep them, the score, and the quote's fields if there is one.
HAND_OVER_SCORE = """#!lua flags=allow-oom
if not redis.call('SET', KEYS[1], 1, 'NX', 'EX', ARGV[1]) then return 0 end
if #ARGV > 2 then
    redis.call('XADD', KEYS[3], '*', unpack(ARGV, 3))
    redis.call('XADD', KEYS[4], '*', unpack(ARGV, 3))
end
redis.call('RPUSH', KEYS[2], ARGV[2])
return redis.call('EXPIRE', KEYS[2], ARGV[1])
"""

# Claims an enquiry, and returns its score if an estimator was first. KEYS: claim, score. ARGV: seconds to keep.
TAKE_SCORE = """#!lua flags=allow-oom
redis.call('SET', KEYS[1], 1, 'NX', 'EX', ARGV[1])
return redis.call('LPOP', KEYS[2])
"""

# Adds 1 to a field, even in a full store. KEYS: the hash. ARGV: the field.
COUNT = """#!lua flags=allow-oom
return redis.call('HINCRBY', KEYS[1], ARGV[1], 1)
"""

# Moves an event back to the journal, once. KEYS: set-aside, journal. ARGV: its id there, and the event's fields.
REPLAY = """#!lua
if redis.call('XDEL', KEYS[1], ARGV[1]) == 0 then return 0 end
redis.call('XADD', KEYS[2], '*', unpack(ARGV, 2))
return 1
"""

# Sets a field, even in a full store. KEYS: the hash. ARGV: the field, its value, and optionally the most fields.
SET_FIELD = """#!lua flags=allow-oom
local full = ARGV[3] and redis.call('HLEN', KEYS[1]) >= tonumber(ARGV[3])
if not full or redis.call('HEXISTS', KEYS[1], ARGV[1]) == 1 then redis.call('HSET', KEYS[1], ARGV[1], ARGV[2]) end
"""

# Moves a message back to the outbox, once. A dispatch list is named by its path, and must not follow a newer one.
# KEYS: unsent, outbox. ARGV: its name, its payload, and its fields, the first of which is the path.
SEND_AGAIN = """#!lua
local found = redis.call('HGET', KEYS[1], ARGV[1])
if not found or cjson.decode(found).payload ~= ARGV[2] then return 0 end
for _, entry in ipairs(redis.call('XRANGE', KEYS[2], '-', '+')) do
    if entry[2][2] == ARGV[1] then return 0 end
end
redis.call('XADD', KEYS[2], '*', unpack(ARGV, 3))
return redis.call('HDEL', KEYS[1], ARGV[1])
"""

# Returns the name and type of each key that does not expire. ARGV: the pattern of the names.
KEY_NAMES = """#!lua flags=no-writes
local cursor, names = '0', {}
repeat
    local found = redis.call('SCAN', cursor, 'MATCH', ARGV[1], 'COUNT', 1000)
    cursor = found[1]
    for _, name in ipairs(found[2]) do
        if redis.call('PTTL', name) == -1 then names[#names + 1] = {name, redis.call('TYPE', name).ok} end
    end
until cursor == '0'
return names
"""

# Runs read commands as of one moment. ARGV: the commands as JSON.
READ = """#!lua flags=no-writes
local replies = {}
for i, command in ipairs(cjson.decode(ARGV[1])) do replies[i] = redis.call(unpack(command)) end
return replies
"""
