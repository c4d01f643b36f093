-- For wrk: posts the file that is named after `--`, each time with the next order number,
-- as an ERP would. A constant reference would flatter the store's index.
local before, after
local number = 0

function init(args)
  local file = assert(io.open(args[1], "rb"))
  wrk.method = "POST"
  wrk.body = file:read("*a"):gsub("ERP%-12345", "ERP-000000000")
  file:close()
  before, after = wrk.format():match("^(.-ERP%-)000000000(.*)$")
end

function request()
  number = number + 1
  return before .. string.format("%09d", number) .. after
end

function done(summary)
  local errors = summary.errors
  local failed = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  io.write(string.format("answered %d failed %d\n", summary.requests, failed))
end
