-- wrk's requests. A line of FILE is a unit or a submission's id, and a token. The arguments are one of:
--   offers FILE ROUND DATE DATE    three hours of five pairs
--   days FILE ROUND DATE DATE      24 different hours of ten pairs
--   polls FILE
--   uploads FILE CSV
local names = {}
local tokens = {}
local sent = 0
local load, round, dates, csv

function init(args)
  load = args[1]
  round = tonumber(args[3])
  dates = {args[4], args[5]}
  for line in io.lines(args[2]) do
    local name, token = line:match("(%S+) (%S+)")
    names[#names + 1] = name
    tokens[#tokens + 1] = token
  end
  if load == "uploads" then
    csv = io.open(args[3]):read("*a")
  end
end

local OFFER = '{"offers":[{"resource_id":"%s","product":"energy","date":"%s","hours_ending":[%d,%d,%d],"curve":['
  .. '{"price":%.2f,"mw":20},{"price":%.2f,"mw":40},{"price":%.2f,"mw":60},{"price":%.2f,"mw":80},'
  .. '{"price":75,"mw":100}]}]}'
local HOUR = '{"resource_id":"%s","product":"energy","date":"%s","hours_ending":[%d],"curve":[%s]}'
local POST = "POST /v1/submissions HTTP/1.1\r\nHost: bench\r\nAuthorization: Bearer %s\r\nIdempotency-Key: %s\r\n"
  .. "Content-Type: %s\r\nContent-Length: %d\r\n\r\n%s"
local GET = "GET /v1/submissions/%s HTTP/1.1\r\nHost: bench\r\nAuthorization: Bearer %s\r\n\r\n"

-- The cents spell out the turn and the round, so no curve is ever sent twice for a unit.
local function three_hours(unit, turn)
  local hour = turn % 8 * 3 + 1
  return OFFER:format(unit, dates[math.floor(turn / 8) % 2 + 1], hour, hour + 1, hour + 2,
    20 + turn % 1000 / 100, 30 + math.floor(turn / 1000) / 100, 40 + round % 1000 / 100,
    50 + math.floor(round / 1000) % 1000 / 100)
end

local function pair(hour, place, step, shift)
  local cents = (hour * 37 + place * 7 + step * 101 + shift) % 1000
  return ('{"price":%d.%02d,"mw":%d}'):format(10 * step + math.floor(cents / 100), cents % 100, 10 * step)
end

-- Each unit's pairs after the first, by hour. wrk shares the processors, so it writes them only once.
local later_pairs = {}

local function later_pairs_of(place)
  if not later_pairs[place] then
    later_pairs[place] = {}
    for hour = 1, 24 do
      local curve = {}
      for step = 2, 10 do
        curve[step - 1] = pair(hour, place, step, step == 2 and round or 0)
      end
      later_pairs[place][hour] = table.concat(curve, ",")
    end
  end
  return later_pairs[place]
end

-- Every price differs from hour to hour and from unit to unit, and every curve from the one in force.
local function whole_day(unit, turn, place)
  local hours = {}
  for hour, later in ipairs(later_pairs_of(place)) do
    hours[hour] = HOUR:format(unit, dates[turn % 2 + 1], hour, pair(hour, place, 1, turn) .. "," .. later)
  end
  return '{"offers":[' .. table.concat(hours, ",") .. "]}"
end

function request()
  local place = sent % #names + 1
  local turn = math.floor(sent / #names)
  sent = sent + 1
  if load == "polls" then
    return GET:format(names[place], tokens[place])
  end
  -- Keys are in no order, as clients' random ones are.
  local key = ("%08x-%d-%d"):format(math.random(0, 0x7fffffff), round or os.time(), sent)
  if load == "uploads" then
    return POST:format(tokens[place], key, "text/csv", #csv, csv)
  end
  local body = load == "days" and whole_day(names[place], turn, place) or three_hours(names[place], turn)
  return POST:format(tokens[place], key, "application/json", #body, body)
end

function done(summary, latency)
  local errors = summary.errors
  io.write(("result %d %d %d %d %d\n"):format(summary.requests, summary.duration, latency:percentile(50),
    latency:percentile(99), errors.connect + errors.read + errors.write + errors.status + errors.timeout))
end
