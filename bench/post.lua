-- For wrk: posts order events, which it puts together as orders.mjs describes. wrk.mjs gives the
-- options, as NAME=VALUE after `--`.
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
local head, buyers, goods, shippings
local started
local is_trial_call = true
local sent, quiet = 0, 0

local function now()
  ffi.C.clock_gettime(CLOCK_MONOTONIC, timespec)
  return tonumber(timespec.seconds) + tonumber(timespec.nanoseconds) / 1e9
end

local format, random = string.format, math.random

local function uuid()
  return format("%08x-%04x-4%03x-%04x-%06x%06x", random(0, 0x7fffffff) * 2 + random(0, 1),
    random(0, 0xffff), random(0, 0xfff), random(0x8000, 0xbfff), random(0, 0xffffff), random(0, 0xffffff))
end

-- Without keys the references ascend, as an ERP's order numbers do. With keys both are random,
-- which is the worst case for a store's indexes.
local function event(number)
  local key, reference = "", format("%09d", number)
  if options.keys == 1 then
    if options.svix == 0 then key = '"idempotency_key":"' .. uuid() .. '",' end
    reference = format("%06x%06x", random(0, 0xffffff), random(0, 0xffffff))
  end
  local kind = options.types > 1 and format("order.%07d", random(0, options.types - 1)) or "order.shipped"
  local envelope = options.svix == 1 and '"eventType":"' .. kind .. '","payload":' or '"type":"' .. kind .. '","data":'
  return "{" .. key .. envelope .. '{"order_ref":"ERP-' .. reference .. '","status":"shipped",'
    .. buyers[number % #buyers + 1] .. "," .. goods[number % #goods + 1] .. "," .. shippings[number % #shippings + 1]
    .. format("%05d%05d", random(0, 99999), random(0, 99999)) .. '"}}}'
end

local function body()
  local first = options.first + sent
  if options.batch == 1 then return event(first) end
  local events = {}
  for i = 1, options.batch do events[i] = event(first + i - 1) end
  return "[" .. table.concat(events, ",") .. "]"
end

local function next_request()
  local text = body()
  -- Svix's clients send their key as a header, in this form.
  local key = options.svix == 1 and "\r\nidempotency-key: auto_" .. uuid() or ""
  return head .. #text .. key .. "\r\n\r\n" .. text
end

local function read_pool(file)
  local pool = {}
  for line in file:lines() do
    if line == "" then break end
    pool[#pool + 1] = line
  end
  return pool
end

function init(args)
  for _, argument in ipairs(args) do
    local name, value = argument:match("^(%w+)=(.*)$")
    options[name] = tonumber(value) or value
  end
  math.randomseed(options.seed)
  local file = assert(io.open(options.file, "rb"))
  buyers, goods, shippings = read_pool(file), read_pool(file), read_pool(file)
  file:close()
  wrk.headers["Content-Type"] = "application/json"
  head = wrk.format("POST"):match("^(.-\r\n)\r\n") .. "Content-Length: "
end

function request()
  -- wrk asks for one request only to check it.
  if is_trial_call then
    is_trial_call = false
    return next_request()
  end

  local time = now()
  started = started or time
  if time < started + options.seconds and sent < options.events then
    local text = next_request()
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
