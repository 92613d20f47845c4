"""The Lua scripts that keep solves in Redis. Each runs as one step, on Redis's own clock.

`docs/solves.md` lists the keys. Each token's open solves are the entries of a stream with one
consumer group, and a pending entry's idle time is how long its holder has been silent.

No key has a time to live, so the policy `volatile-lru` evicts models and never solves. SURVEY drops
those that have expired. A script may be sent twice after a broken connection, so each allows that.
A request never passes through a script, where copying a large one would stall Redis.
"""

from ndd_server.store.solves.records import FORMAT_VERSION, RECORD_BYTES, SolveName

KEY_PREFIX = f"ndd:solves:v{FORMAT_VERSION}:"


def record_key(name: SolveName) -> str:
    return f"{KEY_PREFIX}{name.scope}:solve:{name.id}"


_COMMON = (
    f"local PREFIX, RECORD_BYTES = '{KEY_PREFIX}', {RECORD_BYTES}"
    + """
local GROUP = 'replicas'
local SCOPES, EXPIRIES, BYTES = PREFIX .. 'scopes', PREFIX .. 'expiries', PREFIX .. 'bytes'
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function queue_of(scope) return PREFIX .. scope .. ':queue' end
local function record_of(scope, id) return PREFIX .. scope .. ':solve:' .. id end
local function key_of(scope, key) return PREFIX .. scope .. ':key:' .. key end

local function is_kept(record)
    local state, expires = unpack(redis.call('HMGET', record, 'state', 'expires'))
    return state and not (expires and tonumber(expires) <= now)
end

local function is_open(record)
    return redis.call('HEXISTS', record, 'request') == 1
end

local function find(scope, key)
    local id = redis.call('GET', key_of(scope, key))
    return id and is_kept(record_of(scope, id)) and id
end

local function enqueue(scope, id, size)
    local queue = queue_of(scope)
    redis.call('SADD', SCOPES, scope)
    if redis.call('EXISTS', queue) == 0 then
        redis.call('XGROUP', 'CREATE', queue, GROUP, '0', 'MKSTREAM')
    end
    return redis.call('XADD', queue, '*', 'id', id, 'bytes', size)
end

local function is_queued(scope, id, entry)
    local found = redis.call('XRANGE', queue_of(scope), entry, entry)[1]
    return found and found[2][2] == id
end

local function dequeue(scope, entry)
    local queue = queue_of(scope)
    redis.call('XACK', queue, GROUP, entry)
    redis.call('XDEL', queue, entry)
    if redis.call('XLEN', queue) == 0 then
        redis.call('DEL', queue)
        redis.call('SREM', SCOPES, scope)
    end
end

-- A released entry looks as if it had been idle for ever, and so keeps its place.
local function release(scope, record, entry, replica)
    redis.call('HDEL', record, 'holder')
    if entry then
        redis.call('XCLAIM', queue_of(scope), GROUP, replica, 0, entry, 'TIME', 1, 'JUSTID')
    end
end

local function read(record)
    local fields = redis.call('HMGET', record, 'state', 'origin', 'progress', 'response')
    fields[4] = fields[4] or ''
    return fields
end

-- Writing the new holder's name is what shuts the last one out.
local function lease(record, id, holder)
    local is_takeover = redis.call('HEXISTS', record, 'holder')
    redis.call('HSET', record, 'holder', holder, 'saves', 0)
    local lapses = redis.call('HINCRBY', record, 'lapses', is_takeover)
    return {id, read(record), lapses, is_takeover, redis.call('HEXISTS', record, 'stopped')}
end
"""
)

ADD = (
    _COMMON
    + """
-- The same transaction has just written the request into the record.
local scope, id, key, origin, progress = unpack(ARGV)
local record = record_of(scope, id)
if redis.call('HEXISTS', record, 'state') == 1 then
    if redis.call('HEXISTS', record, 'expires') == 1 then redis.call('HDEL', record, 'request') end
    return id
end
-- This first write is one that a full Redis allows, and it then allows the rest.
redis.call('HDEL', record, 'holder')
local known = key ~= '' and find(scope, key)
if known then
    redis.call('UNLINK', record)
    return known
end
local entry = enqueue(scope, id, redis.call('HSTRLEN', record, 'request'))
redis.call('HSET', record, 'state', 'QUEUED', 'entry', entry, 'key', key, 'origin', origin,
    'progress', progress)
if key ~= '' then redis.call('SET', key_of(scope, key), id) end
return id
"""
)

FIND = _COMMON + "return find(ARGV[1], ARGV[2])"

GET = (
    _COMMON
    + """
local scope, id = unpack(ARGV)
local record = record_of(scope, id)
if not is_kept(record) then return false end
-- If Redis has evicted the queue and kept the record, nobody would ever take the solve.
if is_open(record) then
    if not is_queued(scope, id, redis.call('HGET', record, 'entry')) then
        local size = redis.call('HSTRLEN', record, 'request')
        redis.call('HSET', record, 'entry', enqueue(scope, id, size))
    elseif redis.call('SISMEMBER', SCOPES, scope) == 0 then
        redis.call('SADD', SCOPES, scope)
    end
end
return read(record)
"""
)

STILL_OPEN = (
    _COMMON
    + """
local found = {}
for index = 1, #ARGV, 2 do
    table.insert(found, is_open(record_of(ARGV[index], ARGV[index + 1])) and 1 or 0)
end
return found
"""
)

SURVEY = (
    _COMMON
    + """
local replica, places = ARGV[1], tonumber(ARGV[2])
local silence, lease_time = tonumber(ARGV[3]), tonumber(ARGV[4])

for _, member in ipairs(redis.call('ZRANGEBYSCORE', EXPIRIES, 0, now, 'LIMIT', 0, 100)) do
    local scope, id, size, key = string.match(member, '^(%S+) (%S+) (%d+) (%S*)$')
    redis.call('ZREM', EXPIRIES, member)
    redis.call('UNLINK', record_of(scope, id))
    if redis.call('GET', key_of(scope, key)) == id then redis.call('DEL', key_of(scope, key)) end
    if redis.call('HINCRBY', BYTES, scope, -size) <= 0 then redis.call('HDEL', BYTES, scope) end
end

local queues = {}
for _, scope in ipairs(redis.call('SMEMBERS', SCOPES)) do
    local queue, held = queue_of(scope), {}
    local entries = redis.call('XRANGE', queue, '-', '+')
    if #entries > 0 then
        for _, pending in ipairs(redis.call('XPENDING', queue, GROUP, '-', '+', #entries)) do
            held[pending[1]] = pending[3] < silence
        end
    end
    local count, waiting_bytes, open_bytes, age = 0, 0, 0, 0
    for _, entry in ipairs(entries) do
        local size = tonumber(entry[2][4])
        open_bytes = open_bytes + size + RECORD_BYTES
        if not held[entry[1]] then
            count, waiting_bytes = count + 1, waiting_bytes + size
            age = math.max(age, now - string.match(entry[1], '^%d+'))
        end
    end
    table.insert(queues, {scope, count, waiting_bytes, age, open_bytes})
end

-- Replicas list their places only while there is a queue to share, so an idle one writes nothing.
local replicas, other_places, is_listed = PREFIX .. 'replicas', 0, false
local listed = redis.call('HGETALL', replicas)
for index = 1, #listed, 2 do
    local name, its_places, expires = listed[index], string.match(listed[index + 1], '(%d+) (%d+)')
    if tonumber(expires) <= now or (name == replica and places == 0) then
        redis.call('HDEL', replicas, name)
    elseif name == replica then
        is_listed = tonumber(expires) > now + lease_time / 2
    else
        other_places = other_places + its_places
    end
end
if #queues > 0 and places > 0 and not is_listed then
    redis.pcall('HSET', replicas, replica, string.format('%d %d', places, now + lease_time))
end
return {queues, redis.call('HGETALL', BYTES), other_places}
"""
)

TAKE = (
    _COMMON
    + """
local scope, replica, holder, silence = unpack(ARGV)
local queue, lost = queue_of(scope), {}

local function next_entry()
    if redis.call('EXISTS', queue) == 0 then return nil end
    local idle = redis.call('XPENDING', queue, GROUP, 'IDLE', silence, '-', '+', 1)[1]
    if idle then return redis.call('XCLAIM', queue, GROUP, replica, 0, idle[1])[1] end
    local new = redis.call('XREADGROUP', 'GROUP', GROUP, replica, 'COUNT', 1, 'STREAMS', queue, '>')
    return new and new[1][2][1] or nil
end

for entry in next_entry do
    local id = entry[2][2]
    local record = record_of(scope, id)
    if is_open(record) then return {lost, lease(record, id, holder)} end
    table.insert(lost, id)
    dequeue(scope, entry[1])
end
return {lost}
"""
)

GIVE_BACK = (
    _COMMON
    + """
local scope, replica, holder = unpack(ARGV)
local queue = queue_of(scope)
for _, entry in ipairs(redis.call('XRANGE', queue, '-', '+')) do
    local record = record_of(scope, entry[2][2])
    if redis.call('HGET', record, 'holder') == holder then
        release(scope, record, entry[1], replica)
    end
end
"""
)

STOP = (
    _COMMON
    + """
local scope, id, holder, silence = unpack(ARGV)
local record = record_of(scope, id)
if not is_open(record) then return false end
redis.call('HSET', record, 'stopped', 1)
local entry = redis.call('HGET', record, 'entry')
if is_queued(scope, id, entry) then
    local pending = redis.call('XPENDING', queue_of(scope), GROUP, entry, entry, 1)[1]
    if pending and pending[3] < tonumber(silence) then return false end
end
return lease(record, id, holder)
"""
)

SAVE = (
    _COMMON
    + """
local scope, id, replica, holder, number, step, keep_time, state, progress, response = unpack(ARGV)
local record, queue = record_of(scope, id), queue_of(scope)
local current, saves, entry, key, stopped =
    unpack(redis.call('HMGET', record, 'holder', 'saves', 'entry', 'key', 'stopped'))
if current ~= holder then return 'lost' end
local verdict = stopped and 'stop' or 'saved'
-- A save that timed out may arrive after a later one.
if tonumber(number) <= tonumber(saves) or not is_open(record) then return verdict end

-- The queue is written first, since a full Redis then lets the rest of the script write too.
entry = is_queued(scope, id, entry) and entry
if step == 'release' then
    release(scope, record, entry, replica)
elseif entry and step == 'end' then
    dequeue(scope, entry)
elseif entry then
    redis.call('XCLAIM', queue, GROUP, replica, 0, entry, 'JUSTID')
end
redis.call('HSET', record, 'saves', number, 'state', state, 'progress', progress)
if response ~= '' then redis.call('HSET', record, 'response', response) end
if step == 'end' then
    local size = RECORD_BYTES + #progress + redis.call('HSTRLEN', record, 'response')
    redis.call('HDEL', record, 'request')
    redis.call('HSET', record, 'expires', now + keep_time)
    redis.call('ZADD', EXPIRIES, now + keep_time, table.concat({scope, id, size, key}, ' '))
    redis.call('HINCRBY', BYTES, scope, size)
end
return verdict
"""
)
