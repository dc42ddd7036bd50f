-- wrk's script. Arguments: the origin's authority, a target to put a number after, how many numbers there
-- are, and their order: "turns", "random" or "once".
local start, ending, count, order
local turn = 0

function init(arguments)
  start, ending = "GET " .. arguments[2], " HTTP/1.1\r\nHost: " .. arguments[1] .. "\r\n\r\n"
  count, order = tonumber(arguments[3]), arguments[4]
  math.randomseed(os.time())
end

function request()
  local number = turn
  turn = turn + 1
  if order == "random" then
    number = math.random(count) - 1
  elseif order == "turns" then
    number = number % count
  elseif number >= count then
    wrk.thread:stop()
  end
  return start .. number .. ending
end

function done(summary, latency)
  local errors = summary.errors
  io.write(string.format("result %d %d %d %d %d\n", summary.requests, summary.bytes, summary.duration,
    latency:percentile(99), errors.connect + errors.read + errors.write + errors.status + errors.timeout))
end
