-- Writes or deletes a document if its revision is still the expected one.
--
-- KEYS   the collection's bodies, revisions, quota members and stamp
-- ARGV   name, expected revision, next revision, body, quota, new stamp; "" stands for none
-- Reply  "written", "conflict" or "full"

local bodies, revisions, members, stamp = unpack(KEYS)
local name, expected, revision, body, quota, new_stamp = unpack(ARGV)

if (redis.call('HGET', revisions, name) or '') ~= expected then return 'conflict' end

if revision == '' then
  redis.call('HDEL', revisions, name)
  redis.call('HDEL', bodies, name)
  redis.call('SREM', members, name)
else
  if quota ~= '' then
    if redis.call('SCARD', members) >= tonumber(quota) then return 'full' end
    redis.call('SADD', members, name)
  end
  redis.call('HSET', revisions, name, revision)
  redis.call('HSET', bodies, name, body)
end
redis.call('SET', stamp, new_stamp)
return 'written'
