-- wrk's side of load.ts.
-- Arguments: a file of request targets with {n} for the request's number, the first number, how many before repeating.

local targets, first, cycle, sent = {}, 0, 0, 0

function init(args)
  local ending = ' HTTP/1.1\r\nHost: ' .. wrk.host .. '\r\nUser-Agent: Ruby\r\n\r\n'
  for line in io.lines(args[1]) do
    local parts = {}
    for part in ('GET ' .. line .. ending .. '{n}'):gmatch('(.-){n}') do parts[#parts + 1] = part end
    targets[#targets + 1] = parts
  end
  first, cycle = tonumber(args[2]), tonumber(args[3])
end

function request()
  sent = sent + 1
  return table.concat(targets[sent % #targets + 1], tostring(first + sent % cycle))
end

function done(summary, latency)
  local errors = summary.errors
  io.write(string.format('\n{"replies":%d,"seconds":%f,"medianMicros":%d,"failures":%d}\n', summary.requests,
    summary.duration / 1e6, latency:percentile(50), errors.connect + errors.read + errors.write + errors.status + errors.timeout))
end
