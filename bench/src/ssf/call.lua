-- The `call` that a call model gets, and the table `ssf`.

---@type table<string, any>, inbench.Internals
local host, internals = ...
local yield, setmetatable, deadline_of, within_of =
  internals.yield, internals.setmetatable, internals.deadline, internals.within
local now, patience = host.now, host.patience

_G.now = now

function _G.sleep(seconds)
  local deadline = deadline_of(now(), seconds)
  repeat until yield(deadline)
end

_G.ssf = host.ssf

---Asks `look` again whenever something happens to the call, until it gives something or the time is up.
---@param seconds number
---@param look function
---@param ... any Its arguments.
---@return any found
---@return table? value
local function wait_for(seconds, look, ...)
  local deadline, is_over
  while true do
    local found, value = look(...)
    if found ~= nil or is_over then
      return found, value
    end
    deadline = deadline or deadline_of(now(), seconds)
    is_over = yield(deadline)
  end
end

---@param setup table|userdata
---@return userdata
local function template_of(setup)
  return type(setup) == "userdata" and setup or host.ssf.template(setup)
end

local Call = {}
Call.__index = Call

function Call.dial(_, setup, values)
  host.dial(template_of(setup), values)
end

function Call.send_sms(_, setup, values)
  host.send_sms(template_of(setup), values)
end

function Call.routed(_, options)
  local seconds = options and within_of(options) or patience
  local number = wait_for(seconds, host.route)
  if number == nil then
    host.judge(true, ("the SCP neither routed nor released the call within %g s"):format(seconds))
  end
  return number or nil
end

-- A party who acted again while the SCP is asked about its last act would cross with the answer.
for _, act in ipairs { "ring", "answer", "hang_up", "press", "deliver" } do
  local perform, goes_on = host[act], host.goes_on
  Call[act] = function(_, ...)
    if not perform(...) and not wait_for(patience, goes_on) then
      host.judge(true, ("the SCP did not let the call go on within %g s"):format(patience))
    end
  end
end

function Call.wait(_, seconds)
  local deadline, is_over = seconds == 0 or deadline_of(now(), seconds), seconds == 0
  while host.is_connected() do
    if is_over then
      return true
    end
    is_over = yield(deadline)
  end
  return false
end

Call.has_dialogue = host.has_dialogue

for method, skips in pairs { expect = false, skip_to = true } do
  Call[method] = function(_, name, pattern, options)
    local seconds = options and within_of(options) or patience
    local found, value = wait_for(seconds, host.take, name or "", pattern, skips)
    if not found then
      host.miss(name or "", pattern, found == nil and seconds or nil)
    end
    return value
  end
end

function Call.receive(_, seconds)
  local name, value = wait_for(seconds or patience, host.take)
  return name or nil, value
end

function Call.check(_, subject, actual, pattern)
  host.check(subject, actual, pattern or false)
end

function Call.fail(_, reason)
  host.judge(true, reason)
end

function Call.inconclusive(_, reason)
  host.judge(false, reason)
end

---@param play fun(call: table)
---@return fun(serial: integer) worker
---@return table waiting
return function(play)
  return function(serial)
    while true do
      play(setmetatable({ serial = serial }, Call))
      serial = yield(true)
    end
  end, {}
end
