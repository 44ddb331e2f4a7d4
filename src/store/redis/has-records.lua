-- Tells which of many records exist.
--
-- KEYS   each record's bucket
-- ARGV   each record's field
-- Reply  the positions of those that exist, from 0

local found = {}
for index, bucket in ipairs(KEYS) do
  if redis.call('HEXISTS', bucket, ARGV[index]) == 1 then found[#found + 1] = index - 1 end
end
return found
