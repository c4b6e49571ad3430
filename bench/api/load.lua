-- wrk's requests. Arguments: offers FILE ROUND DATE DATE, or polls FILE. A line of FILE is a unit or an id, and a token.
local names, tokens, sent = {}, {}, 0
local load, round, dates

function init(args)
  load, round, dates = args[1], tonumber(args[3]), {args[4], args[5]}
  for line in io.lines(args[2]) do
    names[#names + 1], tokens[#tokens + 1] = line:match("(%S+) (%S+)")
  end
end

local OFFER = '{"offers":[{"resource_id":"%s","product":"energy","date":"%s","hours_ending":[%d,%d,%d],"curve":['
  .. '{"price":%.2f,"mw":20},{"price":%.2f,"mw":40},{"price":%.2f,"mw":60},{"price":%.2f,"mw":80},'
  .. '{"price":75,"mw":100}]}]}'
local POST = "POST /v1/submissions HTTP/1.1\r\nHost: bench\r\nAuthorization: Bearer %s\r\nIdempotency-Key: %s\r\n"
  .. "Content-Type: application/json\r\nContent-Length: %d\r\n\r\n%s"
local GET = "GET /v1/submissions/%s HTTP/1.1\r\nHost: bench\r\nAuthorization: Bearer %s\r\n\r\n"

function request()
  local n, turn = sent % #names + 1, math.floor(sent / #names)
  sent = sent + 1
  if load == "polls" then
    return GET:format(names[n], tokens[n])
  end
  -- The cents spell out the turn and the round, so no curve is ever sent twice for a unit.
  local hour = turn % 8 * 3 + 1
  local body = OFFER:format(names[n], dates[math.floor(turn / 8) % 2 + 1], hour, hour + 1, hour + 2,
    20 + turn % 1000 / 100, 30 + math.floor(turn / 1000) / 100, 40 + round % 1000 / 100,
    50 + math.floor(round / 1000) % 1000 / 100)
  -- Keys are in no order, as clients' random ones are.
  local key = ("%08x-%d-%d"):format(math.random(0, 0x7fffffff), round, sent)
  return POST:format(tokens[n], key, #body, body)
end

function done(summary, latency)
  local errors = summary.errors
  io.write(("result %d %d %d %d %d\n"):format(summary.requests, summary.duration, latency:percentile(50),
    latency:percentile(99), errors.connect + errors.read + errors.write + errors.status + errors.timeout))
end
