-- wrk's script. Arguments: the origin's authority, a path, and how many URLs below it to ask for in turn.
local requests, turn = {}, 0

function init(arguments)
  local authority, path, count = arguments[1], arguments[2], tonumber(arguments[3])
  for number = 1, count do
    requests[number] = wrk.format("GET", "http://" .. authority .. path .. number, { Host = authority })
  end
end

function request()
  turn = turn % #requests + 1
  return requests[turn]
end

function done(summary, latency)
  local errors = summary.errors
  io.write(string.format("result %d %d %d %d\n", summary.requests, summary.bytes, latency:percentile(99),
    errors.connect + errors.read + errors.write + errors.status))
end
