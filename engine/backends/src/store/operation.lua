-- Redis runs this for each operation, with nothing else in between. It does what operation.rs does.
-- An empty argument stands for none. The first item of the answer names its kind.

local key, action, ttl = KEYS[1], ARGV[1], ARGV[2]
local MAX_VALUE, MAX_NUMBER = 65536, 999999999999999

local function put(value)
  if value == "" then
    redis.call("DEL", key)
  elseif ttl == "" then
    redis.call("SET", key, value)
  else
    redis.call("SET", key, value, "PX", ttl)
  end
  return { "done", 1 }
end

if action == "set" then
  return put(ARGV[3])
elseif redis.call("STRLEN", key) > MAX_VALUE then
  return redis.error_reply("ERR the value has over 64 KiB")
end

local current = redis.call("GET", key)
if action == "get" then
  return { "value", current }
elseif action == "compare_and_set" then
  return (current or "") == ARGV[3] and put(ARGV[4]) or { "done", 0 }
end

local before = tonumber((current or "0"):match("^[-+]?%d+$") or "")
if not before or math.abs(before) > MAX_NUMBER then
  return { "no number" }
end
local amount, min, max = tonumber(ARGV[3]), tonumber(ARGV[4]), tonumber(ARGV[5])
local total = before + amount
if max and amount > 0 then
  total = math.max(math.min(total, max), before)
elseif min and amount < 0 then
  total = math.min(math.max(total, min), before)
end
if math.abs(total) > MAX_NUMBER then
  return { "overflow" }
elseif total ~= before and current then
  redis.call("SET", key, ("%.0f"):format(total), "KEEPTTL")
elseif total ~= before then
  put(("%.0f"):format(total))
end
return { "sum", total, total - before, (total ~= before and not current) and 1 or 0 }
