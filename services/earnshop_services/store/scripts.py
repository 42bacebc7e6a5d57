"""The store's writes that must happen whole or not at all, in Lua.

A script is not rolled back, so each makes its checks before its first write. A full store refuses only `APPEND`. The
others work off what has been acknowledged, which is how the store gets room again.
"""

APPEND = """#!lua
local seen, retained = KEYS[4], KEYS[5]
local arrivals, window, least, most = cjson.decode(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3]), tonumber(ARGV[4])
local latest, fresh = tonumber(redis.call('ZRANGE', seen, -1, -1, 'WITHSCORES')[2] or 0), {}
for i, one in ipairs(arrivals) do
    local known = redis.call('ZSCORE', seen, one.identity) or redis.call('HGET', retained, one.topic) == one.identity
    fresh[i] = known and 0 or 1
    if not known then
        for _, stream in ipairs(one.streams) do redis.call('XADD', KEYS[stream], '*', unpack(one.fields)) end
        -- Scores rise in the order of arrival, so that an event with an old date is remembered as long as any.
        latest = math.max(latest + 1, one.time)
        redis.call('ZADD', seen, string.format('%.0f', latest), one.identity)
    end
    if one.retained then redis.call('HSET', retained, one.topic, one.identity) end
end
local size, old = redis.call('ZCARD', seen), redis.call('ZCOUNT', seen, '-inf', string.format('%.0f', latest - window))
local forget = math.min(math.max(old, size - most), size - least, #arrivals + 1000)
if forget > 0 then redis.call('ZREMRANGEBYRANK', seen, 0, forget - 1) end
return fresh
"""

COMMIT = """#!lua flags=allow-oom
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end
local change = cjson.decode(ARGV[2])
local names = {}
for field, text in pairs(change.book) do
    if text == cjson.null then redis.call('HDEL', KEYS[2], field) else redis.call('HSET', KEYS[2], field, text) end
    names[#names + 1] = field
end
if #names > 0 then
    local id = string.format('%.0f-0', redis.call('INCR', KEYS[4]))
    redis.call('XADD', KEYS[5], 'MAXLEN', ARGV[3], id, 'fields', cjson.encode(names))
end
for i, entries in ipairs(change.streams) do
    for _, fields in ipairs(entries) do redis.call('XADD', KEYS[5 + i], '*', unpack(fields)) end
end
redis.call('SET', KEYS[3], change.cursor)
return 1
"""

# An entry that is gone has been dealt with before, and a newer list may be retained by now.
PUBLISHED = """#!lua flags=allow-oom
for _, one in ipairs(cjson.decode(ARGV[1])) do
    if redis.call('XDEL', KEYS[1], one[1]) == 1 and one[2] then redis.call('HSET', KEYS[2], one[2], one[3]) end
end
"""

ARCHIVED = """#!lua flags=allow-oom
local first = redis.call('XRANGE', KEYS[1], '-', '+', 'COUNT', 1)[1]
if not first or first[1] ~= ARGV[1] then return 0 end
redis.call('RPUSH', KEYS[2], ARGV[3])
return redis.call('XTRIM', KEYS[1], 'MINID', ARGV[2])
"""

# A token is a planner's name and the number of its term. A later term of the same planner need not wait.
ACQUIRE = """#!lua flags=allow-oom
local holder, term = string.match(redis.call('GET', KEYS[1]) or (ARGV[1] .. '/0'), '^(.*)/(%d+)$')
if holder ~= ARGV[1] or tonumber(term) >= tonumber(ARGV[2]) then return 0 end
redis.call('SET', KEYS[1], ARGV[1] .. '/' .. ARGV[2], 'PX', ARGV[3])
return 1
"""

EXTEND = """#!lua flags=allow-oom
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end
return redis.call('PEXPIRE', KEYS[1], ARGV[2])
"""

COUNT = """#!lua flags=allow-oom
return redis.call('HINCRBY', KEYS[1], ARGV[1], 1)
"""

REPLAY = """#!lua
if redis.call('XDEL', KEYS[1], ARGV[1]) == 0 then return 0 end
redis.call('XADD', KEYS[2], '*', unpack(ARGV, 2))
return 1
"""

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

READ = """#!lua flags=no-writes
local replies = {}
for i, command in ipairs(cjson.decode(ARGV[1])) do replies[i] = redis.call(unpack(command)) end
return replies
"""
