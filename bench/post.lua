-- For wrk: posts order events, each with the next order number, as an ERP would. A constant reference
-- would flatter the store's index. wrk.mjs gives the options, as NAME=VALUE after `--`.
--
-- When wrk's own time is up it hangs up on the requests in flight, which leaves their fate unknown. So
-- this script stops sending by itself, and prints `quiet` once every connection has its last answer.
local ffi = require("ffi")
ffi.cdef([[
  struct timespec { long seconds, nanoseconds; };
  int clock_gettime(int clock, struct timespec *time);
]])

local CLOCK_MONOTONIC = 1
local timespec = ffi.new("struct timespec")
local options = {}
local head, before_type, before_number, rest
local started
local is_trial_call = true
local sent, quiet = 0, 0

local function now()
  ffi.C.clock_gettime(CLOCK_MONOTONIC, timespec)
  return tonumber(timespec.seconds) + tonumber(timespec.nanoseconds) / 1e9
end

local function uuid()
  local random = math.random
  return string.format("%08x-%04x-4%03x-%04x-%06x%06x", random(0, 0x7fffffff) * 2 + random(0, 1),
    random(0, 0xffff), random(0, 0xfff), random(0x8000, 0xbfff), random(0, 0xffffff), random(0, 0xffffff))
end

-- Every event has the same length, so one head serves all requests.
local function event(number)
  local key = options.keys == 1 and '"idempotency_key":"' .. uuid() .. '",' or ""
  local kind = options.types > 1 and string.format("order.%07d", math.random(0, options.types - 1)) or "order.shipped"
  return "{" .. key .. before_type .. kind .. before_number .. string.format("%09d", number) .. rest
end

local function body()
  local first = options.first + sent
  if options.batch == 1 then return event(first) end
  local events = {}
  for i = 1, options.batch do events[i] = event(first + i - 1) end
  return "[" .. table.concat(events, ",") .. "]"
end

function init(args)
  for _, argument in ipairs(args) do
    local name, value = argument:match("^(%w+)=(.*)$")
    options[name] = tonumber(value) or value
  end
  math.randomseed(options.seed)
  local file = assert(io.open(options.file, "rb"))
  before_type, before_number, rest = file:read("*a"):match("^{(.-)order%.shipped(.-ERP%-)12345(.*})")
  file:close()
  wrk.headers["Content-Type"] = "application/json"
  head = wrk.format("POST", nil, nil, body()):match("^.-\r\n\r\n")
end

function request()
  -- wrk asks for one request only to check it.
  if is_trial_call then
    is_trial_call = false
    return head .. body()
  end

  local time = now()
  started = started or time
  if time < started + options.seconds and sent < options.events then
    local text = head .. body()
    sent = sent + options.batch
    return text
  end

  quiet = quiet + 1
  if quiet == options.connections then
    io.write(string.format("quiet started=%.6f sent=%d\n", started, sent))
    io.flush()
  end
  return ""
end

function done(summary)
  local errors = summary.errors
  local failed = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  io.write(string.format("done answered=%d failed=%d\n", summary.requests, failed))
end
